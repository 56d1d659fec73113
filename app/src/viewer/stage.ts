// The canvas: it draws batches, on demand, and tells what is under a point.

import {
  Box3,
  BufferAttribute,
  BufferGeometry,
  Color,
  type Material,
  Mesh,
  type Plane,
  Scene,
  WebGLRenderer,
  WebGLRenderTarget,
} from "three";
import { Eye } from "./eye.ts";
import { Paint } from "./paint.ts";
import type { Batch } from "./slices.ts";

export interface Drawn {
  opaque: Mesh;
  clear: Mesh;
  opaqueCount: number;
}

const BACKGROUND: Color = new Color(0xe9edf1);
const SNAPSHOT_PIXELS: number = 1500;

export class Stage {
  readonly canvas: HTMLCanvasElement = document.createElement("canvas");
  readonly paint: Paint = new Paint();
  readonly eye: Eye = new Eye(this.canvas, () => this.invalidate());
  bounds: Box3 = new Box3();
  /** Around what is not hidden. */
  inSight: Box3 = new Box3();
  planes: Plane[] = [];
  /** Then any triangle may be see-through. */
  isFading: boolean = false;
  readonly #renderer: WebGLRenderer;
  readonly #scene: Scene = new Scene();
  readonly #drawn: Set<Drawn> = new Set();
  readonly #pixel: WebGLRenderTarget = new WebGLRenderTarget(1, 1);
  #isDue: boolean = false;

  constructor() {
    try {
      this.#renderer = new WebGLRenderer({ canvas: this.canvas, antialias: true });
    } catch {
      throw new Error("This browser cannot draw in 3D: WebGL 2 is missing or switched off.");
    }
    this.canvas.tabIndex = 0;
    this.canvas.role = "application";
    this.canvas.ariaLabel =
      "3D view. Arrow keys move it, with Shift they turn it, and plus and minus zoom.";
    this.canvas.addEventListener("webglcontextrestored", () => this.invalidate());
    new ResizeObserver(() => this.invalidate()).observe(this.canvas);
  }

  add(batch: Batch, box: Box3): Drawn {
    const attributes = {
      position: new BufferAttribute(batch.positions, 3),
      colour: new BufferAttribute(batch.colours, 4, true),
      element: new BufferAttribute(batch.elements, 1),
    };
    const index = new BufferAttribute(batch.indices, 1);
    const meshOf = (material: Material): Mesh => {
      const mesh = new Mesh(
        Object.assign(new BufferGeometry().setIndex(index), { attributes }),
        material,
      );
      mesh.position.copy(batch.origin);
      return mesh;
    };
    const [opaque, clear] = [meshOf(this.paint.opaque), meshOf(this.paint.clear)];
    opaque.geometry.setDrawRange(0, batch.opaqueCount);
    const drawn = { opaque, clear, opaqueCount: batch.opaqueCount };
    this.#scene.add(opaque, clear);
    this.#drawn.add(drawn);
    this.bounds.union(box);
    return drawn;
  }

  remove(drawn: Drawn): void {
    this.#drawn.delete(drawn);
    for (const mesh of [drawn.opaque, drawn.clear]) mesh.removeFromParent().geometry.dispose();
  }

  invalidate(): void {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      if (this.canvas.isConnected) this.#draw();
    });
  }

  /** The number of the element there. */
  pick(x: number, y: number): number | undefined {
    const [{ camera }, colour] = [this.eye, new Uint8Array(4)];
    camera.setViewOffset(this.canvas.clientWidth, this.canvas.clientHeight, x, y, 1, 1);
    this.paint.isPicking.value = true;
    this.#renderer.setRenderTarget(this.#pixel);
    this.#renderer.setClearColor(0);
    this.#renderer.render(this.#scene, camera);
    this.#renderer.readRenderTargetPixels(this.#pixel, 0, 0, 1, 1, colour);
    this.#renderer.setRenderTarget(null);
    this.paint.isPicking.value = false;
    camera.clearViewOffset();
    const number = new DataView(colour.buffer).getUint32(0) >>> 8;
    return number ? number - 1 : undefined;
  }

  /** A PNG in Base64, no larger than BCF advises. */
  snapshot(): string {
    this.#draw();
    const { width, height } = this.canvas;
    const scale = Math.min(1, SNAPSHOT_PIXELS / Math.max(width, height));
    const copy = Object.assign(document.createElement("canvas"), {
      width: width * scale,
      height: height * scale,
    });
    copy.getContext("2d")?.drawImage(this.canvas, 0, 0, copy.width, copy.height);
    return copy.toDataURL("image/png").replace(/^.*?,/, "");
  }

  dispose(): void {
    this.#renderer.dispose();
    this.#renderer.forceContextLoss();
  }

  #draw(): void {
    const scale = Math.min(devicePixelRatio, 2);
    const [width = 1, height = 1] = [this.canvas.clientWidth, this.canvas.clientHeight].map(
      (size) => Math.max(1, Math.floor(size * scale)),
    );
    if (width !== this.canvas.width || height !== this.canvas.height)
      this.#renderer.setSize(width, height, false);
    this.eye.prepare(width / height, this.inSight);
    this.paint.setPlanes(this.planes, this.eye.camera.matrixWorldInverse);
    for (const { clear, opaqueCount } of this.#drawn) {
      clear.geometry.setDrawRange(this.isFading ? 0 : opaqueCount, Number.POSITIVE_INFINITY);
      clear.visible = this.isFading || opaqueCount !== clear.geometry.index?.count;
    }
    this.#renderer.setClearColor(BACKGROUND);
    this.#renderer.render(this.#scene, this.eye.camera);
  }
}
