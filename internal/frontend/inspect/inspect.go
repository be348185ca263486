// Package inspect describes .rmimg files without decoding their samples.
package inspect

import (
	"fmt"

	"github.com/rmimg/rmimg"
)

// Run is frames in a row that have one geometry and sample type.
type Run struct {
	Info        rmimg.Info
	First, Len  int
	StoredBytes int64
}

// RawBytes returns the size of the run's samples.
func (r Run) RawBytes() int64 { return r.Info.Bytes() * int64(r.Len) }

// Samples returns the number of the run's samples.
func (r Run) Samples() int64 { return r.RawBytes() / int64(r.Info.Type.Size()) }

// runsOf describes all frames of a file.
func runsOf(r *rmimg.Reader, infoOf func(int) (rmimg.Info, error)) ([]Run, error) {
	var runs []Run
	for i := range r.Len() {
		info, err := infoOf(i)
		if err != nil {
			return nil, err
		}
		if len(runs) == 0 || runs[len(runs)-1].Info != info {
			runs = append(runs, Run{Info: info, First: i})
		}
		run := &runs[len(runs)-1]
		run.Len++
		run.StoredBytes += r.StoredBytes(i)
	}
	return runs, nil
}

// checkRange checks that the file has the frames from first up to end. It returns
// end, or the number of frames for an end of 0.
func checkRange(r *rmimg.Reader, first, end int) (int, error) {
	all := first == 0 && end == 0
	last := max(first, end-1)
	if last >= r.Len() && !all {
		return 0, fmt.Errorf("there is no frame %d: the file has %d, numbered from 0", last, r.Len())
	}
	if end == 0 {
		return r.Len(), nil
	}
	return end, nil
}
