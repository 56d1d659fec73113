// From bimpod's glTF slices to a few large buffers, with Z up as in the model. Each corner has its
// element's number, so one draw call serves thousands of elements.

import { Box3, Matrix4, Quaternion, Vector3 } from "three";

interface Primitive {
  attributes: { POSITION: number };
  indices: number;
  material: number;
}

interface Gltf {
  asset: { extras: { origin: number[] } };
  nodes?: {
    name: string;
    mesh: number;
    translation: number[];
    rotation: number[];
    extras: { ifcClass: string };
  }[];
  meshes: { primitives: Primitive[] }[];
  materials: { pbrMetallicRoughness: { baseColorFactor: number[] } }[];
  accessors: { bufferView: number; byteOffset: number; componentType: number; count: number }[];
  bufferViews: { byteOffset: number }[];
}

interface Piece {
  element: Placed;
  matrix: Matrix4;
  corners: Float32Array;
  indices: Uint16Array | Uint32Array;
  colour: number[];
}

export interface Placed {
  number: number;
  box: Box3;
}

export interface Batch {
  origin: Vector3;
  positions: Float32Array;
  colours: Uint8Array;
  elements: Float32Array;
  /** Those of opaque triangles come first. */
  indices: Uint32Array;
  opaqueCount: number;
}

type Register = (globalId: string, ifcClass: string) => Placed;

const UNSIGNED_SHORT: number = 5123;
const Z_UP: Matrix4 = new Matrix4().makeRotationX(Math.PI / 2);
const UNSCALED: Vector3 = new Vector3(1, 1, 1);

/** The files are of one model. Grows each element's box. */
export function batchOf(files: ArrayBuffer[], register: Register): Batch {
  const origin = new Vector3();
  const all = files.flatMap((file) => piecesIn(file, origin, register));
  const isOpaque = (piece: Piece): boolean => piece.colour[3] === 255;
  const pieces = [...all.filter(isOpaque), ...all.filter((piece) => !isOpaque(piece))];
  const cornerCount = pieces.reduce((sum, piece) => sum + piece.corners.length / 3, 0);
  const batch: Batch = {
    origin,
    positions: new Float32Array(3 * cornerCount),
    colours: new Uint8Array(4 * cornerCount),
    elements: new Float32Array(cornerCount),
    indices: new Uint32Array(pieces.reduce((sum, piece) => sum + piece.indices.length, 0)),
    opaqueCount: 0,
  };
  const [point, colours] = [new Vector3(), new Uint32Array(batch.colours.buffer)];
  let [corner, index] = [0, 0];
  for (const piece of pieces) {
    const first = corner;
    for (const own of piece.indices) batch.indices[index++] = first + own;
    for (let at = 0; at < piece.corners.length; at += 3) {
      point
        .fromArray(piece.corners, at)
        .applyMatrix4(piece.matrix)
        .toArray(batch.positions, 3 * corner++);
      piece.element.box.expandByPoint(point.add(origin));
    }
    colours.fill(new Uint32Array(Uint8Array.from(piece.colour).buffer)[0] ?? 0, first, corner);
    batch.elements.fill(piece.element.number, first, corner);
    if (isOpaque(piece)) batch.opaqueCount = index;
  }
  return batch;
}

function piecesIn(file: ArrayBuffer, origin: Vector3, register: Register): Piece[] {
  const jsonBytes = new DataView(file).getUint32(12, true);
  const gltf: Gltf = JSON.parse(new TextDecoder().decode(new Uint8Array(file, 20, jsonBytes)));
  origin.fromArray(gltf.asset.extras.origin);
  const place = (number: number): [start: number, count: number, isShort: boolean] => {
    const accessor = entry(gltf.accessors, number);
    const start =
      28 +
      jsonBytes +
      entry(gltf.bufferViews, accessor.bufferView).byteOffset +
      accessor.byteOffset;
    return [start, accessor.count, accessor.componentType === UNSIGNED_SHORT];
  };
  return (gltf.nodes ?? []).flatMap((node) => {
    const element = register(node.name, node.extras.ifcClass);
    const [translation, rotation] = [
      new Vector3().fromArray(node.translation),
      new Quaternion().fromArray(node.rotation),
    ];
    const matrix = new Matrix4().compose(translation, rotation, UNSCALED).premultiply(Z_UP);
    return entry(gltf.meshes, node.mesh).primitives.map((primitive) => {
      const [cornersAt, cornerCount] = place(primitive.attributes.POSITION);
      const [indicesAt, indexCount, isShort] = place(primitive.indices);
      const colour = entry(gltf.materials, primitive.material).pbrMetallicRoughness.baseColorFactor;
      return {
        element,
        matrix,
        corners: new Float32Array(file, cornersAt, 3 * cornerCount),
        indices: new (isShort ? Uint16Array : Uint32Array)(file, indicesAt, indexCount),
        colour: colour.map((part) => Math.round(255 * part)),
      };
    });
  });
}

function entry<T>(list: T[], number: number): T {
  const found = list[number];
  if (found === undefined) throw new Error("a slice of its geometry is damaged");
  return found;
}

export function boxAround(elements: Iterable<Placed>): Box3 {
  const box = new Box3();
  for (const element of elements) box.union(element.box);
  return box;
}
