package dicom

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/ljpeg"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// The marks of frames that were lossless JPEG. Each such frame has one.
const (
	markReplayed = 16 // the Extra that ends with this mark is a jpegRecord
	markCopied   = 17 // the frame is not written, since the Extras hold its fragments
)

// maxRecipe keeps a record within the size of an Extra.
const maxRecipe = 2 << 20

var errRecord = frame.Damaged("a frame does not match the record of its JPEG in a DICOM file")

// jpegRecord says how to make a frame's fragments from its rows.
type jpegRecord struct {
	valueBits int // the low bits of a sample that the JPEG codes
	lengths   []uint32
	recipe    []byte
}

func (r jpegRecord) bytes() []byte {
	p := append([]byte(itemTag), byte(r.valueBits))
	p = binary.AppendUvarint(p, uint64(len(r.lengths)))
	for _, length := range r.lengths {
		p = binary.AppendUvarint(p, uint64(length))
	}
	return append(append(p, r.recipe...), markReplayed)
}

// Replays reports whether an Extra looks like the record of a JPEG, which fits only
// the samples that it was made with.
func Replays(extra []byte) bool {
	return bytes.HasPrefix(extra, []byte(itemTag)) && extra[len(extra)-1] == markReplayed
}

// parseJPEGRecord also returns the sum of the fragments' lengths.
func parseJPEGRecord(extra []byte) (r jpegRecord, total uint64, ok bool) {
	if !Replays(extra) {
		return r, 0, false
	}
	r.valueBits = int(extra[len(itemTag)])
	rest := bytes.NewBuffer(extra[len(itemTag)+1:])
	count, err := binary.ReadUvarint(rest)
	if err != nil || count > maxFragments || r.valueBits < 1 || r.valueBits > 16 {
		return r, 0, false
	}
	for range count {
		length, err := binary.ReadUvarint(rest)
		if err != nil || length > maxJPEGBytes-total {
			return r, 0, false
		}
		r.lengths = append(r.lengths, uint32(length))
		total += length
	}
	r.recipe, ok = bytes.CutSuffix(rest.Bytes(), []byte{markReplayed})
	return r, total, ok
}

// jpegRestorer restores a file whose frames were lossless JPEG. If the first
// frame's mark says otherwise, it leaves the file to a restorer of plain frames.
type jpegRestorer struct {
	w        *bufio.Writer
	plain    stream.Writer // nil unless it has taken over
	started  bool          // whether a frame has come
	patching bool          // whether samples that do not fit their recipe are encoded anew
	held     []byte        // the last Extra, until it is known to be no record

	info    frame.Info
	waiting bool // whether a JPEG lacks some of its rows
	header  ljpeg.Header
	record  jpegRecord
	codec   ljpeg.Codec
	values  []uint16
	jpeg    []byte
}

// Restore returns a writer of the file that Read's parts came from.
func Restore(w io.Writer) stream.Writer { return &jpegRestorer{w: stream.Buffered(w)} }

func (r *jpegRestorer) Extra(p []byte) error {
	if r.plain != nil {
		return r.plain.Extra(p)
	}
	_, err := r.w.Write(r.held)
	r.held = append(r.held[:0], p...)
	return err
}

func (r *jpegRestorer) Frame(info frame.Info) error {
	if r.plain != nil {
		return r.plain.Frame(info)
	}
	extra := r.held
	r.held = r.held[:0]
	first := !r.started
	r.started = true
	switch {
	case bytes.HasSuffix(extra, []byte{markCopied}):
		_, err := r.w.Write(extra[:len(extra)-1])
		return err
	case first && !bytes.HasSuffix(extra, []byte{markReplayed}):
		r.plain = restorePlain(r.w)
		if err := r.plain.Extra(extra); err != nil {
			return err
		}
		return r.plain.Frame(info)
	}
	return r.startReplay(info, extra)
}

func (r *jpegRestorer) startReplay(info frame.Info, extra []byte) error {
	record, total, ok := parseJPEGRecord(extra)
	if !ok || !fitsJPEG(info) {
		return errRecord
	}
	header, length, err := r.codec.Describe(record.recipe)
	if err != nil {
		return err
	}
	if uint64(length) != total || header.Samples() != sampleCount(info) || header.Samples() > maxJPEGSamples {
		return errRecord
	}
	r.waiting = true
	r.info = info
	r.header = header
	r.record = record
	return nil
}

func (r *jpegRestorer) Rows(p []byte) error {
	if r.plain != nil {
		return r.plain.Rows(p)
	}
	if !r.waiting {
		return nil
	}
	r.addValues(p)
	if int64(len(r.values)) < r.header.Samples() {
		return nil
	}
	r.waiting = false
	err := r.replay()
	r.values = r.values[:0]
	return err
}

func (r *jpegRestorer) addValues(rows []byte) {
	size := r.info.Type.Size()
	done, count := len(r.values), len(rows)/size
	r.values = slices.Grow(r.values, count)[:done+count]
	values := r.values[done:]
	mask := lowBits(r.record.valueBits)
	for i := range values {
		if size == 1 {
			values[i] = uint16(rows[i]) & mask
		} else {
			values[i] = binary.LittleEndian.Uint16(rows[2*i:]) & mask
		}
	}
}

func (r *jpegRestorer) replay() (err error) {
	lengths := r.record.lengths
	r.jpeg, err = r.codec.Replay(r.jpeg[:0], r.values, r.record.recipe)
	if r.patching && errors.Is(err, ljpeg.ErrMismatch) {
		r.jpeg, err = r.codec.Encode(r.jpeg[:0], r.values, r.header)
		if len(r.jpeg)%2 != 0 { // An item's length is even.
			r.jpeg = append(r.jpeg, 0)
		}
		lengths = []uint32{uint32(len(r.jpeg))}
	}
	if err != nil {
		return err
	}
	return writeFragments(r.w, r.jpeg, lengths)
}

func (r *jpegRestorer) Finish() error {
	if r.plain != nil {
		return r.plain.Finish()
	}
	if r.waiting {
		return errCutFrame
	}
	if _, err := r.w.Write(r.held); err != nil {
		return err
	}
	return r.w.Flush()
}

func (r *jpegRestorer) Close() {
	if r.plain != nil {
		r.plain.Close()
	}
}
