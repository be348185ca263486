package fits

import (
	"bytes"
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// Read emits each plane of each image as a frame, and all other bytes as they
// are. Joined in order, the parts are the file.
func Read(in *stream.Input, out *stream.Emitter) error {
	var images, compressed bool
	for primary := true; primary || atExtension(in); primary = false {
		h, err := readHeader(in, out)
		if err != nil {
			return err
		}
		u, err := h.unit(primary)
		if err != nil {
			return err
		}
		images, compressed = images || u.frames > 0, compressed || h["ZIMAGE"] == "T"
		if err := readData(in, out, u); err != nil {
			return err
		}
	}
	if _, err := io.Copy(out, in); err != nil {
		return err
	}
	switch {
	case !images && compressed:
		return frame.Unsupported("a tile-compressed FITS file; unpack it with funpack first")
	case !images:
		return stream.NotImage("a FITS file that holds no image, only headers or tables")
	case compressed:
		out.Warnf("tile-compressed FITS images are kept as they are, and are not counted as frames")
	}
	return out.Flush()
}

// atExtension reports whether an extension starts here, even one cut short.
func atExtension(in *stream.Input) bool {
	const key = "XTENSION"
	p := in.Peek(len(key))
	return len(p) > 0 && bytes.HasPrefix([]byte(key), p[:min(len(p), len(key))])
}

func readHeader(in *stream.Input, out *stream.Emitter) (header, error) {
	h := header{}
	for end := false; !end; {
		block := in.Peek(blockSize)
		if len(block) < blockSize {
			return nil, in.Short("a FITS header")
		}
		block = block[:blockSize]
		for card := range slices.Chunk(block, cardSize) {
			if end = h.add(card); end {
				break
			}
		}
		if _, err := out.Write(block); err != nil {
			return nil, err
		}
		in.Discard(blockSize)
	}
	return h, nil
}

func readData(in *stream.Input, out *stream.Emitter, u unit) error {
	const tableName = "a FITS table"
	if u.frames == 0 && u.size > 0 {
		if err := in.Expect(u.size, tableName); err != nil {
			return err
		}
		if _, err := io.CopyN(out, in, u.size); err != nil {
			return stream.Truncated(err, tableName)
		}
	}
	name := "a FITS image of " + sample.Shape(u.info)
	for left := u.frames; left > 0; left-- {
		if err := in.Expect(u.info.Bytes(), name); err != nil {
			return err
		}
		if err := out.Frame(u.info, in, name); err != nil {
			return err
		}
	}
	n, err := io.CopyN(out, in, padding(u.size))
	if err == io.EOF {
		// Some cameras write no padding, and nothing is lost without it.
		out.Warnf("the FITS file lacks the last %d bytes of its padding; it is kept as it is", padding(u.size)-n)
		return nil
	}
	return err
}
