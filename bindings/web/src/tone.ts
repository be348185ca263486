// How a sample becomes a colour: through a window, a scale and a colour map.

export type Colour = readonly [number, number, number];

export const scales = {
  linear: (t: number) => t,
  log: (t: number) => Math.log1p(1000 * t) / Math.log1p(1000),
  asinh: (t: number) => Math.asinh(10 * t) / Math.asinh(10),
};

/** Each map is colours at even distances. None comes near nanColour. */
export const maps = {
  gray: [[0, 0, 0], [255, 255, 255]],
  inverted: [[255, 255, 255], [0, 0, 0]],
  fire: [[0, 0, 0], [120, 16, 24], [226, 84, 16], [252, 190, 50], [255, 255, 235]],
  ocean: [[10, 12, 48], [32, 76, 134], [28, 148, 142], [122, 208, 104], [250, 244, 150]],
  diverging: [[24, 64, 150], [120, 170, 220], [246, 246, 244], [236, 140, 100], [160, 24, 36]],
} satisfies Record<string, Colour[]>;

/** The window is the values from low to high, which span the colour map. */
export interface Tone {
  low: number;
  high: number;
  scale: keyof typeof scales;
  map: keyof typeof maps;
}

/** Returns a colour as the four bytes of a pixel of ImageData. */
export const packed = ([red, green, blue]: Colour): number => (red | (green << 8) | (blue << 16) | (255 << 24)) >>> 0;

export const nanColour = packed([255, 0, 255]);

/** The steps of a window. They are many, since the log scale spreads the lowest far apart. */
export const levels = 1 << 14;

const tables = new Map<string, Uint32Array>();

/** Returns the packed colour of each level. */
export function tableOf({ scale, map }: Tone): Uint32Array {
  const stops: Colour[] = maps[map];
  const table =
    tables.get(scale + map) ??
    Uint32Array.from({ length: levels }, (_, level) => {
      const at = scales[scale](level / (levels - 1)) * (stops.length - 1);
      const stop = Math.min(Math.floor(at), stops.length - 2);
      const mix = (i: number): number => Math.round(stops[stop][i] + (stops[stop + 1][i] - stops[stop][i]) * (at - stop));
      return packed([mix(0), mix(1), mix(2)]);
    });
  tables.set(scale + map, table);
  return table;
}

/** Returns where a value lies between low and high, from 0 to 1. Halving keeps the largest floats from overflowing. */
export const placeOf = (value: number, low: number, high: number): number => (value / 2 - low / 2) / (high / 2 - low / 2);

/** Undoes placeOf. */
export const valueAt = (place: number, low: number, high: number): number => low * (1 - place) + high * place;
