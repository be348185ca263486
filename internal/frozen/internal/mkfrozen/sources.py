"""Writes source files into the current folder, and prints what each holds as JSON.

Needs numpy, tifffile, astropy, mrcfile, Pillow and libtiff's tiffcp. A frame is an array of (height, width, channels).
"""
import hashlib
import io
import json
import struct
import subprocess
import zlib

import mrcfile
import numpy as np
import tifffile
from astropy.io import fits
from PIL import Image

random = np.random.default_rng(1)
listed = []


def frame(dtype, channels=1, bits=None, h=21, w=37):
    """A noisy ramp over the range of dtype, or of so many bits."""
    dtype = np.dtype(dtype)
    y, x, c = np.ogrid[:h, :w, :channels]
    level = (x / w + y / h + c / channels + random.random((h, w, channels)) / 20) / 3.1
    if dtype.kind == "f":
        return (level * 200 - 50).astype(dtype)
    span = 2.0 ** (bits or 8 * dtype.itemsize)
    if span <= 16:
        level = random.random(level.shape)
    return (level * span - (span / 2 if dtype.kind == "i" else 0)).astype(dtype)


def add(name, data, frames, exact=True):
    with open(name, "wb") as f:
        f.write(data)
    samples = b"".join(a.astype(a.dtype.newbyteorder("<")).tobytes() for a in frames)
    listed.append({
        "name": name,
        "frames": [f"{a.shape[1]}x{a.shape[0]}x{a.shape[2]} {a.dtype.name}" for a in frames],
        "samples": hashlib.sha256(samples).hexdigest(),
        "exact": exact,
    })


def big(a):
    return a.astype(a.dtype.newbyteorder(">")).tobytes()


def packed(a, bits):
    """The rows of a, with the low bits of each sample, filled to whole bytes."""
    each = a.reshape(len(a), -1, 1).astype(np.uint64) >> np.arange(bits - 1, -1, -1, dtype=np.uint64) & np.uint64(1)
    return np.packbits(each.reshape(len(a), -1).astype(np.uint8), axis=1)


def zlib_settings():
    """Writes gzip files at settings of zlib that recipes treat apart."""
    def add_gzip(name, picture, level, memory):
        packer = zlib.compressobj(level, zlib.DEFLATED, 31, memory)
        header = f"P5 {picture.shape[1]} {picture.shape[0]} 255\n".encode()
        add(name, packer.compress(header + picture.tobytes()) + packer.flush(), [picture])

    def wander(h, w):
        """Rows that drift slowly, so that matches have many lengths and many rivals."""
        steps = random.choice([-1, 0, 0, 0, 1], (h, w, 1))
        return (steps.cumsum(axis=1) + random.integers(0, 256, (h, 1, 1))).astype(np.uint8)

    add_gzip("level-1.pgm.gz", wander(96, 256), 1, 8)
    add_gzip("large-hash.pgm.gz", wander(160, 256), 2, 9)
    # Its first block is longer than a stretch.
    add_gzip("long-block.pgm.gz", np.vstack([np.zeros((1100, 1024, 1), np.uint8), wander(40, 1024)]), 6, 8)


def netpbm():
    gray, deep, rgb, bit, four = frame("u1"), frame("u2", bits=12), frame("u1", 3), frame("u1", bits=1), frame("u2", 4)
    p5, p6 = b"P5\n# a comment\n37 21\n4095\n" + big(deep), b"P6 37 21 255\n" + big(rgb)
    p4 = b"P4\n37 21\n" + packed(bit, 1).tobytes()
    add("gray.pgm", p5, [deep])
    add("colour.ppm", p6, [rgb])
    add("bits.pbm", p4, [bit])
    rows = packed(bit, 1)
    rows[:, -1] |= random.integers(0, 8, 21, np.uint8)
    add("padded.pbm", b"P4\n37 21\n" + rows.tobytes(), [bit])
    add("alpha.pam", b"P7\nWIDTH 37\nHEIGHT 21\nDEPTH 4\nMAXVAL 65535\nTUPLTYPE RGB_ALPHA\nENDHDR\n" + big(four), [four])
    add("several.pnm", p5 + p6 + b"\n" + p4 + b"\nthe end\n", [deep, rgb, bit])
    add("crlf.pgm", b"P5\r\n37 21\r\n255\r\n" + big(gray), [gray])
    add("misnamed.png", p6, [rgb])
    for name, header, a in ("plain.pbm", b"P1\n9 5\n", bit), ("plain.pgm", b"P2\n9 5\n4095\n", deep), ("plain.ppm", b"P3\n9 5\n255\n", rgb):
        a = a[:5, :9]
        add(name, header + b" # a row\n".join(b" ".join(b"%d" % v for v in row.flat) for row in a) + b"\n", [a], False)


def png():
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    def deflated(a, bits, interlaced=False):
        passes = [(0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2)]
        images = [a[y::dy, x::dx] for x, y, dx, dy in passes] if interlaced else [a]
        return zlib.compress(b"".join(b"\0" + row.tobytes() for image in images for row in packed(image, bits)))

    def write(name, frames, bits, colour, interlaced=False, before=b"", after=b""):
        header = chunk(b"IHDR", struct.pack(">IIBBBBB", 37, 21, bits, colour, 0, 0, interlaced))
        data = chunk(b"IDAT", deflated(frames[0], bits, interlaced))
        add(name, b"\x89PNG\r\n\x1a\n" + header + before + data + after + chunk(b"IEND", b""), frames, False)

    def control(number, a):
        return chunk(b"fcTL", struct.pack(">IIIIIHHBB", number, a.shape[1], a.shape[0], 0, 0, 1, 10, 0, 0))

    write("gray16.png", [frame("u2")], 16, 0, before=chunk(b"prVt", b"private"), after=chunk(b"tEXt", b"Title\0" + b"ramp " * 99))
    write("gray1.png", [frame("u1", bits=1)], 1, 0)
    write("gray-alpha.png", [frame("u1", 2)], 8, 4)
    write("palette.png", [frame("u1", bits=4)], 4, 3, before=chunk(b"PLTE", random.bytes(48)) + chunk(b"tRNS", b"\0\x80"))
    write("interlaced.png", [frame("u2", 4)], 16, 6, True)
    write("interlaced2.png", [frame("u1", bits=2)], 2, 0, True)
    a, b = frame("u1", 3), frame("u1", 3, h=9, w=10)
    write("animated.png", [a, b], 8, 2, before=chunk(b"acTL", struct.pack(">II", 2, 0)) + control(0, a),
          after=control(1, b) + chunk(b"fdAT", struct.pack(">I", 2) + deflated(b, 8)))
    out = io.BytesIO()
    Image.fromarray(a).save(out, "png", dpi=(300, 300))
    add("pillow.png", out.getvalue(), [a], False)


def by_tifffile(*pages, bigtiff=False, byteorder="<"):
    """Each page is a frame and its options."""
    out = io.BytesIO()
    with tifffile.TiffWriter(out, bigtiff=bigtiff, byteorder=byteorder) as w:
        for a, options in pages:
            if options.get("planarconfig") == "separate":
                a = a.transpose(2, 0, 1)
            w.write(a.squeeze(), metadata=None, **options)
    return out.getvalue()


def by_tiffcp(a, options):
    with open("scratch", "wb") as f:
        f.write(by_tifffile((a, {})))
    subprocess.run(["tiffcp", *options.split(), "scratch", "scratch2"], check=True)
    with open("scratch2", "rb") as f:
        return f.read()


def by_hand(a, bits, blocks, tiled=False, order=None, more=None):
    """A little-endian TIFF of one strip or of 16x16 tiles. An empty block is absent, and more replaces tags."""
    data, offsets = b"", [0] * len(blocks)
    for i in order or range(len(blocks)):
        offsets[i], data = 8 + len(data) if blocks[i] else 0, data + blocks[i]
    data += b"\0" * (len(data) % 2)
    counts = [len(b) for b in blocks]
    tags = {256: [a.shape[1]], 257: [a.shape[0]], 258: [bits], 259: [1], 262: [1]}
    tags |= {322: [16], 323: [16], 324: offsets, 325: counts} if tiled else {273: offsets, 278: [a.shape[0]], 279: counts}
    entries = b""
    for tag, values in sorted((tags | (more or {})).items()):
        entries += struct.pack("<HHII", tag, 4, len(values), values[0] if len(values) == 1 else 8 + len(data))
        if len(values) > 1:
            data += struct.pack(f"<{len(values)}I", *values)
    return b"II*\0" + struct.pack("<I", 8 + len(data)) + data + struct.pack("<H", len(tags)) + entries + b"\0" * 4


def tiff():
    gray, deep, rgb, real, bit = frame("u1"), frame("u2"), frame("u1", 3), frame("f4"), frame("u1", bits=1)
    add("strips.tif", by_tifffile((deep, {"rowsperstrip": 4, "description": "a ramp"})), [deep])
    add("bigtiff.tif", by_tifffile((real, {"tile": (16, 16)}), bigtiff=True, byteorder=">"), [real])
    add("planar.tif", by_tifffile((rgb, {"planarconfig": "separate", "photometric": "rgb", "rowsperstrip": 8})), [rgb])
    four, signed = frame("u1", 4), frame("i2")
    add("pages.tif", by_tifffile(
        (gray, {"photometric": "miniswhite"}),
        (gray, {"photometric": "palette", "colormap": np.arange(768, dtype="u2").reshape(3, 256)}),
        (four, {"photometric": "separated"}),
        (four, {"photometric": "rgb", "extrasamples": ["assocalpha"]}),
        (signed, {}), byteorder=">"), [gray, gray, four, four, signed])
    tall = frame("u1", h=600, w=5)
    add("steps.tif", by_tifffile((tall, {"rowsperstrip": 1})), [tall])
    add("steps-big.tif", by_tifffile((tall, {"rowsperstrip": 1}), bigtiff=True, byteorder=">"), [tall])
    add("stale.tif", by_tiffcp(deep, "-t -w 16 -l 16"), [deep])
    add("stale-planar.tif", by_tiffcp(rgb, "-t -w 16 -l 16 -p separate"), [rgb])
    add("fill-order.tif", by_tiffcp(deep, "-f lsb2msb"), [deep])
    add("bits1.tif", by_hand(bit, 1, [packed(bit, 1).tobytes()]), [bit])
    a = frame("u2", bits=12)
    rows = packed(a, 12)
    add("bits12.tif", by_hand(a, 12, [rows.tobytes()]), [a])
    rows[:, -1] |= random.integers(0, 16, 21, np.uint8)
    add("bits12-padded.tif", by_hand(a, 12, [rows.tobytes()]), [a])
    a = frame("u4", bits=24)
    add("bits24.tif", by_hand(a, 24, [a.astype("<u4").view("u1")[:, :, :3].tobytes()]), [a])
    a = frame("u1", h=32, w=48)
    tiles = [a[y:y + 16, x:x + 16].tobytes() for y in (0, 16) for x in (0, 16, 32)]
    add("padded.tif", by_hand(a[:21, :37], 8, tiles, True), [a[:21, :37]])
    a[:16, 16:32], tiles[1] = 0, b""
    add("sparse.tif", by_hand(a, 8, tiles, True, [5, 0, 1, 3, 2, 4]), [a])

    large = frame("u2", h=40)
    add("mixed.tif", by_tifffile((large, {}), (gray, {"compression": "zlib"})), [large, gray])
    for name, a, options in [
        ("lzw", deep, "-c lzw:2 -r 8"), ("lzw-tiles", rgb, "-c lzw -t -w 16 -l 16 -p separate -B"), ("packbits", gray, "-c packbits"),
        ("deflate", real, "-c zip:3 -8"), ("zstd", deep, "-c zstd -r 5"),
    ]:
        add(name + ".tif", by_tiffcp(a, options), [a], "-c z" not in options)
    zstd, entry = by_tiffcp(gray, "-c zstd"), struct.Struct("<HHIH")
    add("zstd-old.tif", zstd.replace(entry.pack(259, 3, 1, 50000), entry.pack(259, 3, 1, 34926)), [gray], False)
    planes = {"compression": 32946, "rowsperstrip": 8, "planarconfig": "separate", "photometric": "rgb"}
    add("planes.tif", by_tifffile((rgb, planes), (rgb, planes)), [rgb, rgb], False)


def lzw(data, old=False, clear_every=None, end=True):
    """A greedy LZW stream, which clears at the start and, whatever word that cuts, every so many bytes."""
    bits, n = "", 0

    def put(code):
        nonlocal bits
        word = format(code, f"0{min((258 + n - old).bit_length(), 12)}b")
        bits += word[::-1] if old else word

    for start in range(0, len(data), clear_every or len(data)):
        put(256)
        piece, table, n = data[start:start + (clear_every or len(data))], {bytes([i]): i for i in range(256)}, 0
        while piece:
            size = 1
            while size < len(piece) and piece[:size + 1] in table:
                size += 1
            put(table[piece[:size]])
            if 258 + n < 4096:
                table[piece[:size + 1]] = 258 + n
            piece, n = piece[size:], n + 1
    if end:
        put(257)
    return np.packbits([int(b) for b in bits], bitorder="little" if old else "big").tobytes()


def packbits(line, rule):
    """A PackBits stream by one of the six rules of docs/source-records.md."""
    def pair(i):
        return i + 1 < len(line) and line[i] == line[i + 1]

    out = b""
    while line:
        limit = min(len(line), 128)
        n = next(i for i in range(1, limit + 1) if i == limit or not pair(i - 1))
        if rule != 5 and n >= (3 if rule == 3 else 2):
            out += bytes([257 - n, line[0]])
        else:
            n = limit
            for k, i in enumerate(filter(pair, range(1, limit))):
                bridged = i + 2 < len(line) and not pair(i + 1) and not pair(i + 2) and i < 127
                if [not bridged, pair(i + 1), True, pair(i + 1), not bridged or k > 0, False][rule]:
                    n = i
                    break
            out += bytes([n - 1]) + line[:n]
        line = line[n:]
    return out


def replays():
    deep, real = frame("u2"), frame("f4")
    add("lzw-swapped.tif", by_tiffcp(deep, "-c lzw -t -w 16 -l 16 -B -f lsb2msb"), [deep])
    add("lzw-float.tif", by_tiffcp(real, "-c lzw:3"), [real])
    a = random.integers(0, 256, (70, 70, 1), np.uint8)
    add("lzw-full.tif", by_hand(a, 8, [lzw(a.tobytes())], more={259: [5]}), [a])
    a = random.integers(0, 3, (32, 48, 1), np.uint8)
    a[:16, 16:32] = 0
    tiles = [a[y:y + 16, x:x + 16].tobytes() for y in (0, 16) for x in (0, 16, 32)]
    coded = [
        lzw(tiles[0], old=True), b"", lzw(tiles[2], clear_every=50), lzw(tiles[3], end=False),
        lzw(tiles[4]) + b"more", lzw(tiles[5] + b"surplus"),
    ]
    add("lzw-habits.tif", by_hand(a[:21, :37], 8, coded, True, [5, 0, 1, 3, 2, 4], {259: [5]}), [a[:21, :37]])
    a = random.integers(0, 3, (16, 16 * 13, 1), np.uint8)
    tiles = [a[:, x:x + 16].tobytes() for x in range(0, 16 * 13, 16)]
    coded = [b"".join(packbits(tiles[rule][at:at + 16], rule) for at in range(0, 256, 16)) for rule in range(6)]
    coded += [packbits(tiles[6 + rule], rule) for rule in range(6)] + [b"\x80" + packbits(tiles[12], 0)]
    add("packbits-habits.tif", by_hand(a, 8, coded, True, more={259: [32773]}), [a])


def flexible():
    def write(name, units, frames):
        out = io.BytesIO()
        fits.HDUList(units).writeto(out)
        add(name, out.getvalue(), frames)

    planes = [frame("u2"), frame("u2")]
    write("cube.fits", [fits.PrimaryHDU(np.stack(planes)[..., 0])], planes)
    frames = [frame(t, h=7, w=11) for t in "u1 i1 i2 i4 u4 i8 u8 f4 f8".split()]
    table = fits.BinTableHDU.from_columns([fits.Column("flux", "E", array=np.arange(9))])
    write("extensions.fits", [fits.PrimaryHDU(), table] + [fits.ImageHDU(a[..., 0].copy()) for a in frames], frames)


def unfinished():
    a, bit = frame("u2"), frame("u1", bits=1, w=40)
    add("cut.pgm", (2 * (b"P5 37 21 65535\n" + big(a)))[:-301], [a])
    add("cut.pbm", (2 * (b"P4 40 21\n" + packed(bit, 1).tobytes()))[:-32], [bit])
    out = io.BytesIO()
    fits.PrimaryHDU(np.stack([a, a])[..., 0]).writeto(out)
    add("cut.fits", out.getvalue()[:2880 + a.nbytes + 301], [a])


def arrays():
    def saved(a):
        out = io.BytesIO()
        np.save(out, a)
        return out.getvalue()

    gray, rgb = [frame("i2"), frame("i2")], [frame("u1", 3), frame("u1", 3)]
    add("stack.npy", saved(np.stack(gray)[..., 0].astype(">i2")), gray)
    add("cut.npy", saved(np.stack(rgb))[:-301], rgb[:1])
    add("fortran.npy", saved(np.asfortranarray(np.stack(rgb))) + b"more", rgb)


def maps():
    def saved(frames):
        with mrcfile.new("scratch", np.stack(frames)[..., 0], overwrite=True) as f:
            f.set_extended_header(np.arange(80, dtype="u1"))
        with open("scratch", "rb") as f:
            return f.read()

    def nibbles(frames, spare):
        rows = [np.pad(a[..., 0], ((0, 0), (0, a.shape[1] % 2)), constant_values=s) for a, s in zip(frames, spare)]
        header = bytearray(saved([a.astype("i1") for a in frames])[:1104])
        header[12] = 101
        return bytes(header) + b"".join((r[:, ::2] | r[:, 1::2] << 4).tobytes() for r in rows)

    real = [frame("f4"), frame("f4")]
    add("volume.mrc", saved(real), real)
    odd, even = ([frame("u1", bits=4, h=40, w=w) // 4 for _ in range(3)] for w in (37, 38))
    add("nibbles.mrc", nibbles(odd, [9, 0, 5]) + b"more", odd)
    add("cut.mrc", nibbles(even, [0, 0, 0])[:-301], even[:2])


def videos():
    def saved(colour, depth, frames):
        header = struct.pack("<14s7I136x", b"LUCAM-RECORDER", 0, colour, 0, 37, 21, depth, len(frames))
        return header + b"".join(a.tobytes() for a in frames)

    gray, rgb = [frame("u2", bits=12), frame("u2", bits=12)], [frame("u2", 3), frame("u2", 3)]
    add("stamped.ser", saved(8, 12, [a.astype(">u2") for a in gray]) + random.bytes(16), gray)
    add("cut.ser", saved(101, 16, [a[..., ::-1].astype("<u2") for a in rgb])[:-301], rgb[:1])


def dicom() -> None:
    def saved(frames: list[np.ndarray], pixels: bytes, photometric: bytes, order: str = "<", planar: int = 0, bits: int = 0, stored: int = 0) -> bytes:
        """A file with explicit types, whose pixel data are of type OW."""
        def element(number: int, kind: bytes, value: bytes) -> bytes:
            return struct.pack(order + "HH2sH", 0x28, number, kind, len(value)) + value

        h, w, channels = frames[0].shape
        bits = bits or 8 * frames[0].itemsize
        shorts = {2: channels, 6: planar, 0x10: h, 0x11: w, 0x100: bits, 0x101: stored or bits, 0x103: int(frames[0].dtype.kind == "i")}
        elements = {number: element(number, b"US", struct.pack(order + "H", v)) for number, v in shorts.items()}
        elements |= {4: element(4, b"CS", photometric), 8: element(8, b"IS", b"%-2d" % len(frames))}
        meta = b"DICM\2\0\x10\0UI\x14\0" + b"1.2.840.10008.1.2.%d\0" % (1 if order == "<" else 2)
        described = b"".join(elements[number] for number in sorted(elements))
        return bytes(128) + meta + described + struct.pack(order + "HH2sHI", 0x7FE0, 0x10, b"OW", 0, len(pixels)) + pixels

    gray = [frame("u2"), frame("u2")]
    add("gray.dcm", saved(gray, big(np.stack(gray)), b"MONOCHROME2 ", ">"), gray)
    add("cut.dcm", saved(gray, big(np.stack(gray)), b"MONOCHROME2 ", ">")[:-301], gray[:1])
    signed = [frame("i2", bits=12) for _ in range(3)]
    add("masked.dcm", saved(signed, big(signed[0] & 0xFFF) + big(signed[1]) + big(signed[2] ^ 0x4000), b"MONOCHROME2 ", ">", stored=12), signed)
    rgb = [frame("u1", 3) for _ in range(3)]
    words = np.frombuffer(np.moveaxis(np.stack(rgb), 3, 1).tobytes() + b"\x5a", "<u2")
    add("planes.dcm", saved(rgb, big(words), b"RGB ", ">", planar=1), rgb)
    bit = [frame("u1", bits=1) for _ in range(3)]
    add("bits.dcm", saved(bit, np.packbits(np.append(np.stack(bit), [1] * 5), bitorder="little").tobytes(), b"MONOCHROME2 ", bits=1), bit)
    pairs = frame("u1", 4, w=18)
    ybr = [pairs[..., [0, 2, 3, 1, 2, 3]].reshape(21, 36, 3)]
    add("subsampled.dcm", saved(ybr, pairs.tobytes(), b"YBR_FULL_422"), ybr)


def crystallographic() -> None:
    def code(difference: int) -> bytes:
        escapes = b""
        for size in 1, 2, 4:
            if abs(difference) < 1 << 8 * size - 1:
                return escapes + difference.to_bytes(size, "little", signed=True)
            escapes += bytes(size - 1) + b"\x80"
        return escapes + struct.pack("<q", difference)

    def section(frames: list[np.ndarray], width: int) -> bytes:
        """A binary section whose differences wrap at so many bits; 0 leaves it uncompressed."""
        a = np.stack(frames)
        data = a.astype(a.dtype.newbyteorder("<")).tobytes()
        if width:
            data = b"".join(map(code, np.diff(a.ravel().astype("i8"), prepend=0).astype(f"i{width // 8}").tolist()))
        header = [
            "", "_array_data.data", ";", "--CIF-BINARY-FORMAT-SECTION--",
            f'Content-Type: application/octet-stream; conversions="x-CBF_{"BYTE_OFFSET" if width else "NONE"}"',
            f'X-Binary-Element-Type: "{"un" * (a.dtype.kind == "u")}signed {8 * a.itemsize}-bit integer"', f"X-Binary-Size: {len(data)}",
            *(f"X-Binary-Size-{axis}-Dimension: {n}" for axis, n in zip(("Third", "Second", "Fastest"), a.shape)), "", "",
        ]
        return "\r\n".join(header).encode() + b"\x0c\x1a\x04\xd5" + data + bytes(9) + b"\r\n--CIF-BINARY-FORMAT-SECTION----\r\n;\r\n"

    data, frames = b"###CBF: VERSION 1.5\r\n", []
    for dtype, width in ("u1", 8), ("i2", 16), ("u4", 32), ("i4", 64), ("u2", 0):
        pair = [frame(dtype, bits=8), frame(dtype, bits=8)]
        pair[1][3, 4:7, 0] = np.iinfo(dtype).max, np.iinfo(dtype).min, np.iinfo(dtype).max // 2
        data, frames = data + section(pair, width), frames + pair
    add("sections.cbf", data, frames)


netpbm()
png()
tiff()
replays()
flexible()
unfinished()
arrays()
maps()
videos()
dicom()
crystallographic()
zlib_settings()
print(json.dumps(listed))
