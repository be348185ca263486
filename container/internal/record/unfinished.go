package record

import "io"

// EndsWithTail reports whether the last bytes of a file are a sound tail, wherever that
// points to. Such a file was once finished.
func EndsWithTail(from io.ReaderAt, size int64) (bool, error) {
	if size < TailSize {
		return false, nil
	}
	tail, err := bytesAt(from, size-TailSize, TailSize, new([]byte))
	return err == nil && ParseTail(tail) >= 0, err
}

// After returns the sequence after so many whole frames, and so many extras after the last.
func After(frames, extras int) Sequence {
	return Sequence{Frames: uint64(frames), extras: uint64(extras)}
}

// Offset returns where in the file the next record will start.
func (w *Writer) Offset() int64 { return w.offset }

// Flush passes on all pending bytes.
func (w *Writer) Flush() error { return w.pass(nil, true) }
