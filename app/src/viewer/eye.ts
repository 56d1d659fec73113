// The camera, in the model's coordinates, and its BCF form.

import {
  type Box3,
  MathUtils,
  OrthographicCamera,
  PerspectiveCamera,
  Ray,
  Sphere,
  Vector3,
} from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import type { Camera, Vector, Viewpoint } from "../api/bcf.ts";

const USUAL_FIELD_OF_VIEW: number = 45;
const USUAL_PIVOT_METRES: number = 10;
const ZOOM_KEYS: Record<string, number> = { "+": -200, "=": -200, "-": 200 };

export class Eye {
  /** Until someone moves it, it follows the models as they arrive. */
  isPlaced: boolean = false;
  /** It is as a viewpoint has put it. */
  #isRestored: boolean = false;
  readonly #perspective: PerspectiveCamera = new PerspectiveCamera(USUAL_FIELD_OF_VIEW);
  readonly #parallel: OrthographicCamera = new OrthographicCamera();
  readonly #controls: OrbitControls;

  constructor(canvas: HTMLCanvasElement, onMove: () => void) {
    for (const camera of [this.#perspective, this.#parallel]) camera.up.set(0, 0, 1);
    this.#perspective.position.set(-1, -1.4, 0.8);
    this.#controls = new OrbitControls(this.#perspective, canvas);
    this.#controls.zoomToCursor = true;
    this.#controls.keyRotateSpeed = 15;
    this.#controls.listenToKeyEvents(canvas);
    this.#controls.addEventListener("change", onMove);
    this.#controls.addEventListener("start", () => {
      [this.isPlaced, this.#isRestored] = [true, false];
    });
    canvas.addEventListener("keydown", ({ key }) => {
      const { x, y, width, height } = canvas.getBoundingClientRect();
      const wheel = {
        deltaY: ZOOM_KEYS[key] ?? 0,
        clientX: x + width / 2,
        clientY: y + height / 2,
      };
      if (wheel.deltaY) canvas.dispatchEvent(new WheelEvent("wheel", wheel));
      if (key.startsWith("Arrow")) [this.isPlaced, this.#isRestored] = [true, false];
    });
  }

  get camera(): PerspectiveCamera | OrthographicCamera {
    return this.#controls.object === this.#parallel ? this.#parallel : this.#perspective;
  }

  /** Before each frame: the depth range is just what `all` needs. */
  prepare(aspect: number, all: Box3): void {
    const { center, radius } = all.getBoundingSphere(new Sphere());
    const depth = center.sub(this.camera.position).dot(this.#direction());
    this.#perspective.aspect = aspect;
    [this.#parallel.left, this.#parallel.right] = [-aspect, aspect];
    this.camera.far = Math.max(depth + radius, 0) + 1;
    // What it orbits around must show, however far the rest lies.
    const nearest = Math.min(this.camera.far / 10_000, this.#controls.getDistance() / 100);
    // A viewpoint may cut by where its camera stands. Once it is turned, that cut means nothing.
    const seesBehind = this.camera === this.#parallel && !this.#isRestored;
    this.camera.near = seesBehind ? depth - radius - 1 : Math.max(depth - radius, nearest, 0.05);
    this.camera.updateProjectionMatrix();
    this.camera.updateMatrixWorld();
  }

  fit(box: Box3): void {
    if (box.isEmpty()) return;
    const { center, radius } = box.getBoundingSphere(new Sphere());
    const half =
      Math.tan(MathUtils.degToRad(USUAL_FIELD_OF_VIEW / 2)) * Math.min(1, this.#perspective.aspect);
    const offset = this.#direction().multiplyScalar(
      -Math.max(radius, 0.5) / Math.sin(Math.atan(half)),
    );
    [this.#perspective.fov, this.#isRestored] = [USUAL_FIELD_OF_VIEW, false];
    this.#look(this.#perspective, offset.add(center), center);
  }

  /** It orbits around what it sees of `subject`. False if the viewpoint has no camera. */
  restore(viewpoint: Viewpoint, subject: Box3): boolean {
    const camera = viewpoint.perspective_camera ?? viewpoint.orthogonal_camera;
    const direction = camera && new Vector3().copy(camera.camera_direction).normalize();
    if (!camera || !direction?.length()) return false;
    // Seen from straight above, only the up vector tells how the plan is turned.
    if (Math.abs(direction.z) > 0.99999)
      direction.addScaledVector(camera.camera_up_vector, -1e-4 * direction.z).normalize();
    const sight = new Ray(new Vector3().copy(camera.camera_view_point), direction);
    this.#perspective.fov = MathUtils.clamp(camera.field_of_view || USUAL_FIELD_OF_VIEW, 1, 170);
    this.#parallel.zoom = 2 / (camera.view_to_world_scale || 10);
    this.#look(
      viewpoint.perspective_camera ? this.#perspective : this.#parallel,
      sight.origin,
      sight.at(USUAL_PIVOT_METRES, new Vector3()),
    );
    this.#isRestored = true;
    this.pivotAt(subject);
    return true;
  }

  /** For geometry that arrives after a viewpoint. The view stays as it is. */
  pivotAt(subject: Box3): void {
    if (!this.#isRestored || subject.isEmpty()) return;
    const sight = new Ray(this.camera.position, this.#direction());
    const ahead = subject.getCenter(new Vector3()).sub(sight.origin).dot(sight.direction);
    sight.at(Math.max(ahead, 1), this.#controls.target);
  }

  capture(): Viewpoint {
    const plain = ({ x, y, z }: Vector): Vector => ({ x, y, z });
    const camera: Camera = {
      camera_view_point: plain(this.camera.position),
      camera_direction: plain(this.#direction()),
      camera_up_vector: plain(new Vector3(0, 1, 0).applyQuaternion(this.camera.quaternion)),
      aspect_ratio: this.#perspective.aspect,
    };
    return this.camera === this.#perspective
      ? { perspective_camera: { ...camera, field_of_view: this.#perspective.fov } }
      : { orthogonal_camera: { ...camera, view_to_world_scale: 2 / this.#parallel.zoom } };
  }

  #direction(): Vector3 {
    return this.camera.getWorldDirection(new Vector3());
  }

  #look(camera: PerspectiveCamera | OrthographicCamera, from: Vector3, at: Vector3): void {
    this.#controls.object = camera;
    camera.position.copy(from);
    this.#controls.target.copy(at);
    this.#controls.update();
  }
}
