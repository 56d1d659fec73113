// How elements are drawn. Each has one texel that says so, and no change touches a triangle.

import {
  DataTexture,
  DoubleSide,
  type IUniform,
  type Matrix4,
  type Plane,
  ShaderMaterial,
  Vector4,
} from "three";

export const Look = { hidden: 0, natural: 1, coloured: 2, faded: 3 } as const;
export const MAX_PLANES: number = 6;
const WIDTH: number = 2048;

const VERTEX: string = `
  attribute vec4 colour;
  attribute float element;
  uniform sampler2D looks;
  uniform bool isClearPass, isPicking;
  flat varying vec4 tint;
  varying vec3 place;

  void main() {
    int number = int(element);
    vec4 texel = texelFetch(looks, ivec2(number % ${WIDTH}, number / ${WIDTH}), 0);
    int look = int(round(texel.a * 255.0));
    tint = look == ${Look.coloured} ? vec4(texel.rgb, colour.a < 1.0 ? 0.85 : 1.0)
      : look == ${Look.faded} ? vec4(0.55, 0.58, 0.62, 0.07)
      : vec4(colour.rgb, max(colour.a, 0.15));
    bool isDrawn = look != ${Look.hidden} && isClearPass == tint.a < 1.0;
    if (isPicking) {
      isDrawn = isDrawn && look != ${Look.faded};
      tint = vec4(vec3((ivec3(number + 1) >> ivec3(16, 8, 0)) & 255) / 255.0, 1.0);
    }
    place = (modelViewMatrix * vec4(position, 1.0)).xyz;
    gl_Position = isDrawn ? projectionMatrix * vec4(place, 1.0) : vec4(2.0, 2.0, 2.0, 1.0);
  }`;

const FRAGMENT: string = `
  uniform vec4 planes[${MAX_PLANES}];
  uniform int planeCount;
  uniform bool isPicking;
  flat varying vec4 tint;
  varying vec3 place;

  void main() {
    vec3 normal = normalize(cross(dFdx(place), dFdy(place)));
    for (int own = 0; own < planeCount; own++) {
      if (dot(planes[own], vec4(place, 1.0)) > 0.0) discard;
    }
    float light = 0.6 + 0.14 * dot(normal, viewMatrix[2].xyz)
      + 0.38 * max(dot(normal, normalize(vec3(-0.45, 0.35, 0.8))), 0.0);
    gl_FragColor = isPicking ? tint : vec4(tint.rgb * light, tint.a);
  }`;

export class Paint {
  readonly isPicking: IUniform<boolean> = { value: false };
  readonly #looks: IUniform<DataTexture> = {
    value: new DataTexture(new Uint8Array(4 * WIDTH), WIDTH, 1),
  };
  readonly #planes: IUniform<Vector4[]> = {
    value: Array.from({ length: MAX_PLANES }, () => new Vector4()),
  };
  readonly #planeCount: IUniform<number> = { value: 0 };
  readonly opaque: ShaderMaterial = this.#material(false);
  readonly clear: ShaderMaterial = this.#material(true);

  /** `lookOf` gives `256 * colour + look`. */
  setLooks(count: number, lookOf: (element: number) => number): void {
    const rows = Math.ceil(count / WIDTH);
    if (rows > this.#looks.value.image.height) {
      this.#looks.value.dispose();
      this.#looks.value = new DataTexture(new Uint8Array(8 * WIDTH * rows), WIDTH, 2 * rows);
    }
    const texels = new DataView((this.#looks.value.image.data as Uint8Array).buffer);
    for (let element = 0; element < count; element++)
      texels.setUint32(4 * element, lookOf(element));
    this.#looks.value.needsUpdate = true;
  }

  /** What lies in front of a plane is cut away. They are kept relative to the eye, for precision. */
  setPlanes(planes: Plane[], toEye: Matrix4): void {
    this.#planeCount.value = planes.length;
    for (const [place, plane] of planes.entries()) {
      const { normal, constant } = plane.clone().applyMatrix4(toEye);
      this.#planes.value[place]?.set(normal.x, normal.y, normal.z, constant);
    }
  }

  #material(isClear: boolean): ShaderMaterial {
    return new ShaderMaterial({
      vertexShader: VERTEX,
      fragmentShader: FRAGMENT,
      uniforms: {
        looks: this.#looks,
        planes: this.#planes,
        planeCount: this.#planeCount,
        isPicking: this.isPicking,
        isClearPass: { value: isClear },
      },
      side: DoubleSide,
      forceSinglePass: true,
      transparent: isClear,
      depthWrite: !isClear,
    });
  }
}
