// Package damage is what verify and recover say of a file, for the command and the
// C library. The JSON of both holds its types.
package damage

import (
	"errors"
	"fmt"
	"io"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/kept"
	"github.com/rmimg/rmimg/internal/prose"
)

// Fault describes one rmimg.Damage.
type Fault struct {
	Frame    *int       `json:"frame,omitempty"`
	Area     *area      `json:"area,omitempty"`
	Bytes    *byteRange `json:"bytes,omitempty"`
	Error    string     `json:"error"`
	Mendable bool       `json:"mendable,omitempty"`
}

type area struct {
	X      int `json:"x"`
	Y      int `json:"y"`
	Width  int `json:"width"`
	Height int `json:"height"`
}

// byteRange is some bytes of a source that is kept as bytes.
type byteRange struct {
	Offset int64 `json:"offset"`
	Size   int64 `json:"size"`
}

// faultsOf never returns nil, so that the JSON has [] and never null.
func faultsOf(found []rmimg.Damage) []Fault {
	faults := make([]Fault, len(found))
	for i, d := range found {
		faults[i].Error = d.Err.Error()
		faults[i].Mendable = d.Mendable
		if d.Frame >= 0 {
			faults[i].Frame = &d.Frame
		}
		if a := d.Area; !a.Empty() {
			faults[i].Area = &area{a.Min.X, a.Min.Y, a.Dx(), a.Dy()}
		}
		if lost, ok := errors.AsType[kept.Lost](d.Err); ok {
			faults[i].Bytes = &byteRange{lost.Offset, lost.Size}
		}
	}
	return faults
}

// Mendable counts the faults that recover puts right.
func Mendable(found []rmimg.Damage) (n int) {
	for _, d := range found {
		if d.Mendable {
			n++
		}
	}
	return n
}

// LossyWarning is for a Verdict that is Lossy.
const LossyWarning = "sound, but recovered from a damaged file, so it lacks some of the original"

// Verdict is what verify finds in one file.
type Verdict struct {
	Lossy  bool    `json:"lossy"` // the file is sound, but was recovered from a damaged one
	Faults []Fault `json:"damage"`
}

// Verify is rmimg.Verify, and also returns the Verdict. The error is for any file that
// is not sound.
func Verify(file *io.SectionReader, threads int) (Verdict, []rmimg.Damage, error) {
	found, err := rmimg.Verify(file, file.Size(), threads)
	verdict := Verdict{Faults: faultsOf(found)}
	faults := prose.Count(len(found), "fault")
	switch {
	case len(found) > 0 && Mendable(found) == len(found):
		return verdict, found, fmt.Errorf("damaged: %s; 'rmimg recover' mends it, and nothing is lost", faults)
	case len(found) > 0:
		return verdict, found, frame.Damaged("%s", faults)
	case err != nil:
		return verdict, nil, err
	}
	r, err := rmimg.Open(file, file.Size())
	verdict.Lossy = err == nil && r.Header.Lossy
	return verdict, nil, err
}

// Recovery describes an rmimg.Recovery.
type Recovery struct {
	Saved       []int       `json:"kept_frames"`
	Filled      []int       `json:"filled_frames"`
	FilledBytes []byteRange `json:"filled_bytes"`
	FramesOnly  bool        `json:"frames_only"`
	Faults      []Fault     `json:"damage"`
}

// RecoveryOf describes r. Its lists are never nil.
func RecoveryOf(r rmimg.Recovery) Recovery {
	described := Recovery{
		Saved:       append([]int{}, r.Kept...),
		Filled:      append([]int{}, r.Filled...),
		FilledBytes: make([]byteRange, len(r.FilledBytes)),
		FramesOnly:  r.FramesOnly,
		Faults:      faultsOf(r.Damage),
	}
	for i, filled := range r.FilledBytes {
		described.FilledBytes[i] = byteRange(filled)
	}
	return described
}
