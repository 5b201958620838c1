"""The sizes beyond which input is refused. docs/limits.md states them."""

MODEL_BYTES = 4 * 2**20
ADAMS_BYTES = 16 * 2**20
# The search for the plane takes seconds at this size, and grows with its cube.
ADAMS_PARTS = 300
ADAMS_JOINTS = 1_200
# Checking the links of a live system takes memory that grows with the square of its bodies.
CHRONO_BODIES = 500
# Each counts as often as aliases repeat it.
YAML_VALUES = 1_000_000
SCRIPT_SECONDS = 60
TABLE_COLUMNS = 250_000
TABLE_BYTES = 1024 * 2**20
MESH_BYTES = 64 * 2**20
# Cutting a face into triangles takes time that grows with the square of its corners, or faster.
MESH_FACE_CORNERS = 1_000
EXPRESSION_CHARACTERS = 20_000
NESTING = 50
# Each operation counts once for every sharp function (min, max, step, exp...) that it is inside.
SEARCHED_OPERATIONS = 25_000
BODIES = 10_000
# Free or redundant mechanisms need dense rank decisions, whose work grows with the cube.
BODIES_BY_RANK = 400
SPATIAL_BODIES_BY_RANK = 150
STEPS = 10_000_000
BODY_SAMPLES = 100_000_000
SPATIAL_BODY_SAMPLES = 20_000_000
# Checking a cam's profile takes time that grows with the square of its points.
PROFILE_POINTS = 10_000
LIFT_SEGMENTS = 100
DESIGNS = 1_000_000
MAGNITUDE = 1e30
# A driver is followed through every swing, so the work grows with their number.
DRIVER_INTERVALS = 2_000_000
DRIVER_TURNS = 100_000
