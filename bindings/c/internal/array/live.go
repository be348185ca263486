package array

import (
	"io"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
)

// OpenLive is Open for a file that may be unfinished. Its stack of frames has an axis
// for them even while there is only one, so that it gains none as it grows.
func OpenLive(from io.ReaderAt, size int64) (*Reader, error) {
	index, err := container.OpenLive(from, size)
	if err != nil {
		return nil, err
	}
	r := readerOf(index, from, size)
	r.live = true
	return r, nil
}

// Refresh adds the new frames to a Reader from OpenLive, now that the file has size bytes.
// No other call may be under way.
func (r *Reader) Refresh(size int64) error {
	before := r.index.Len()
	err := r.index.Refresh(size)
	r.size = size
	if before == 0 {
		r.source = formats.Format(r.index.Header.Source) // The file may have had no header yet.
	}
	known := r.whole.Load()
	if known == nil || r.index.Len() == before {
		return err
	}
	if known.Type.Name != "" {
		r.alike = before
	} else if before > 0 {
		return err // The frames differ, and more of them will not change that.
	}
	r.whole.Store(nil)
	return err
}
