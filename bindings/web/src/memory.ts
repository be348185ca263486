/** Frees an array's memory now. Left to the collector, hundreds of megabytes would pile up first. */
export function free({ buffer }: ArrayBufferView): void {
  (buffer as { transfer?: (length: number) => ArrayBuffer }).transfer?.(0); // browsers from before 2024 lack it
}
