// Files as the codec reads and writes them: synchronously, and in pieces.
import type { Data } from "../protocol";

export interface ByteSource {
  size: number;
  /** Returns exactly length bytes, or throws. Leave them to the collector: they prompt it to clear up after the read. */
  read(offset: number, length: number): Uint8Array;
}

/** Collects a file in Blobs, which the browser holds outside the page's memory. */
export class ByteSink {
  private readonly parts: Blob[] = [];

  write(bytes: Uint8Array<ArrayBuffer>): void {
    this.parts.push(new Blob([bytes]));
  }

  blob(): Blob {
    return new Blob(this.parts, { type: "application/octet-stream" });
  }

  finish(): ByteSource {
    return blobSource(this.blob());
  }
}

export async function sourceOf(data: Data): Promise<ByteSource> {
  if (data instanceof Blob) return blobSource(data);
  const response = await ask(data, { headers: { Range: "bytes=0-0" } });
  if (response.status !== 206) return blobSource(await response.blob()); // the server knows no ranges
  // Another origin may hide Content-Range, but not Content-Length.
  const size =
    /\/(\d+)$/.exec(response.headers.get("Content-Range") ?? "")?.[1] ??
    (await ask(data, { method: "HEAD" })).headers.get("Content-Length");
  if (size === null) throw new Error("the server does not tell the file's size");
  return rangeSource(response.url, Number(size));
}

async function ask(url: string, options: RequestInit): Promise<Response> {
  const response = await fetch(url, { ...options, cache: "no-store" }).catch(() => {
    throw new Error("the server cannot be reached, or does not let this page read from it");
  });
  if (!response.ok) throw new Error(`the server answered ${String(response.status)} ${response.statusText}`);
  return response;
}

function blobSource(blob: Blob): ByteSource {
  const reader = new FileReaderSync();
  return { size: blob.size, read: (offset, length) => new Uint8Array(reader.readAsArrayBuffer(blob.slice(offset, offset + length))) };
}

function rangeSource(url: string, size: number): ByteSource {
  const request = new XMLHttpRequest();
  return {
    size,
    read(offset, length) {
      request.open("GET", url, false);
      request.responseType = "arraybuffer";
      request.setRequestHeader("Range", `bytes=${String(offset)}-${String(offset + length - 1)}`);
      request.send();
      const bytes = new Uint8Array(request.response as ArrayBuffer);
      if (request.status >= 300 || bytes.length !== length) {
        throw new Error(`the server answered ${String(request.status)}, without the bytes that were asked for`);
      }
      return bytes;
    },
  };
}
