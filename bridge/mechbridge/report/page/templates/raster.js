"use strict";

// Shaded triangles and lines as pixels, with a depth buffer, as pictures/spatial/raster.py has them.
// It needs no WebGL, which may be switched off, and of which a page may have only a few.
// A frame is the top three rows of a homogeneous matrix, as twelve numbers.

function compose(a, b) {
  return a.map((_, i) => {
    const [row, column] = [i - (i % 4), i % 4];
    const shift = column === 3 ? a[row + 3] : 0;
    return a[row] * b[column] + a[row + 1] * b[4 + column] + a[row + 2] * b[8 + column] + shift;
  });
}

// Writes into `to` where a frame puts the points of `from`, between two indices.
function place(frame, from, to, first = 0, last = from.length) {
  for (let i = first; i < last; i += 3) {
    const x = from[i], y = from[i + 1], z = from[i + 2];
    for (let k = 0; k < 3; k++) {
      to[i + k] = frame[4 * k] * x + frame[4 * k + 1] * y + frame[4 * k + 2] * z + frame[4 * k + 3];
    }
  }
  return to;
}

// All parts as one list of vertices, mount by mount. Cells hold indices into that list.
function gather({ solids, mounts, grain, shades }) {
  const [vertices, ends, parts] = [[], [], []];
  for (const mount of mounts) {
    for (const [solid, colour, glass, placement] of mount.parts) {
      const { kind } = solids[solid];
      let { vertices: own, cells } = solids[solid];
      if (kind === "flat") {
        own = cells.flatMap((i) => own.slice(3 * i, 3 * i + 3));
        cells = cells.map((_, i) => i);
      }
      parts.push({ kind, colour, glass, cells: Int32Array.from(cells, (i) => vertices.length + 3 * i) });
      for (const v of place(placement, Float32Array.from(own, (v) => v / grain), new Float32Array(own.length))) vertices.push(v);
    }
    ends.push(vertices.length);
  }
  const ramps = shades.map((hex) => {
    const bytes = hex.replace(/.{6}/g, "$&ff").match(/../g).map((pair) => parseInt(pair, 16));
    return new Uint32Array(Uint8Array.from(bytes).buffer);
  });
  return { vertices: Float32Array.from(vertices), ends, parts, ramps };
}

// Fills a triangle where it is nearest. a, b and c index `p`, and a third of each indexes `tones`.
// Glass covers one sample in four.
function fill(target, p, tones, a, b, c, ramp, glass) {
  if (p[a + 1] > p[b + 1]) return fill(target, p, tones, b, a, c, ramp, glass);
  if (p[b + 1] > p[c + 1]) return fill(target, p, tones, a, c, b, ramp, glass);
  const { width, height, pixels, depths } = target;
  const ax = p[a], ay = p[a + 1], bx = p[b] - ax, by = p[b + 1] - ay, cx = p[c] - ax, cy = p[c + 1] - ay;
  const area = bx * cy - by * cx;
  if (!area) return;
  const bz = p[b + 2] - p[a + 2], cz = p[c + 2] - p[a + 2];
  const tone = tones[a / 3], bt = tones[b / 3] - tone, ct = tones[c / 3] - tone;
  const zx = (bz * cy - by * cz) / area, zy = (bx * cz - bz * cx) / area;
  const tx = (bt * cy - by * ct) / area, ty = (bx * ct - bt * cx) / area;
  const bottom = Math.min(height, ay + cy - 0.5);
  for (let y = Math.max(0, Math.ceil(ay - 0.5)); y < bottom; y++) {
    if (~y & glass) continue;
    const v = y + 0.5 - ay;
    const one = (cx * v) / cy;
    const other = v < by ? (bx * v) / by : bx + ((cx - bx) * (v - by)) / (cy - by);
    const right = Math.min(width, ax + Math.max(one, other) - 0.5);
    for (let x = Math.max(0, Math.ceil(ax + Math.min(one, other) - 0.5)); x < right; x++) {
      const u = x + 0.5 - ax, at = y * width + x, depth = p[a + 2] + zx * u + zy * v;
      if (depth > depths[at] && !(x & glass)) {
        depths[at] = depth;
        pixels[at] = ramp[(tone + tx * u + ty * v) | 0];
      }
    }
  }
}

// Each vertex's shade, by the mean normal of its triangles. A flat one is lit on both sides.
// Rows run downward, so a triangle that faces the viewer runs clockwise.
function shade(parts, p, light, shades) {
  const sums = new Float32Array(p.length);
  for (const { kind, cells } of parts) {
    for (let i = 0; kind !== "line" && i < cells.length; i += 3) {
      const a = cells[i], b = cells[i + 1], c = cells[i + 2];
      const bx = p[b] - p[a], by = p[a + 1] - p[b + 1], bz = p[b + 2] - p[a + 2];
      const cx = p[c] - p[a], cy = p[a + 1] - p[c + 1], cz = p[c + 2] - p[a + 2];
      const x = by * cz - bz * cy, y = bz * cx - bx * cz, z = bx * cy - by * cx;
      const weight = (z < 0 && kind === "flat" ? -1 : 1) / (Math.sqrt(x * x + y * y + z * z) || 1);
      for (let k = i; k < i + 3; k++) {
        sums[cells[k]] += weight * x;
        sums[cells[k] + 1] += weight * y;
        sums[cells[k] + 2] += weight * z;
      }
    }
  }
  return new Float32Array(p.length / 3).map((_, i) => {
    const x = sums[3 * i], y = sums[3 * i + 1], z = sums[3 * i + 2];
    const cosine = (x * light[0] + y * light[1] + z * light[2]) / (Math.sqrt(x * x + y * y + z * z) || 1);
    return 0.5 + (0.5 + 0.5 * cosine) ** 2 * (shades - 1.5);
  });
}

// Draws one pose into an ImageData. `camera` leads to its columns, its rows, and toward the viewer.
function render(target, { vertices, ends, parts, ramps }, motion, pose, camera, pen) {
  const frames = motion.mounts.map(({ poses }) => poses.map((v) => v[pose] ?? v));
  const seen = (by) => {
    const points = new Float32Array(vertices.length);
    frames.forEach((frame, i) => place(compose(by, frame), vertices, points, ends[i - 1], ends[i]));
    return points;
  };
  const triangles = ({ kind, cells, glass }, p, tones, ramp) => {
    for (let i = 0; i < cells.length; i += 3) {
      const a = cells[i], b = cells[i + 1], c = cells[i + 2];
      const faces = (p[b] - p[a]) * (p[c + 1] - p[a + 1]) < (p[b + 1] - p[a + 1]) * (p[c] - p[a]);
      if (faces || kind === "flat") fill(target, p, tones, a, b, c, ramp, glass);
    }
  };
  const points = seen(camera);
  const tones = shade(parts, points, motion.light, ramps[0].length);
  const plain = new Float32Array(tones.length).fill(motion.plain + 0.5);
  const shadows = seen(compose(camera, [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, motion.floor]));
  const quad = new Float32Array(12);

  target.pixels.fill(ramps[0][motion.plain]);
  target.depths.fill(-Infinity);
  for (const part of parts) {
    if (part.kind !== "line" && !part.glass) triangles(part, shadows, plain, ramps[1]);
  }
  // Shadows lie behind everything, even from below.
  target.depths.fill(-Infinity);
  for (const part of parts) {
    const [ramp, { cells }] = [ramps[part.colour], part];
    if (part.kind !== "line") triangles(part, points, tones, ramp);
    for (let i = 0; part.kind === "line" && i < cells.length; i += 2) {
      const ax = points[cells[i]], ay = points[cells[i] + 1], az = points[cells[i] + 2];
      const bx = points[cells[i + 1]], by = points[cells[i + 1] + 1], bz = points[cells[i + 1] + 2];
      const angle = Math.atan2(by - ay, bx - ax);
      const u = (pen / 2) * Math.cos(angle), v = (pen / 2) * Math.sin(angle);
      quad.set([ax - u / 2 + v, ay - v / 2 - u, az, ax - u / 2 - v, ay - v / 2 + u, az]);
      quad.set([bx + u / 2 + v, by + v / 2 - u, bz, bx + u / 2 - v, by + v / 2 + u, bz], 6);
      fill(target, quad, plain, 0, 3, 6, ramp, 0);
      fill(target, quad, plain, 3, 6, 9, ramp, 0);
    }
  }
}
