package container

import (
	"fmt"
	"image"
)

// Damage is a fault and its place. It is the error for a fault in a frame's
// samples.
type Damage struct {
	// Frame is the number of the frame, from 0, or -1 if the fault is in none.
	Frame int
	// Area is the pixels that it spoils, in the frame's coordinates. It is empty
	// if the fault is not in samples, or the frame's size is unknown.
	Area image.Rectangle
	Err  error
	// Mendable is set if Recover puts the fault right, so that it loses nothing.
	Mendable bool
}

func (d Damage) Error() string {
	a := d.Area
	switch {
	case d.Frame < 0:
		return d.Err.Error()
	case a.Empty():
		return fmt.Sprintf("frame %d: %v", d.Frame, d.Err)
	default:
		return fmt.Sprintf("frame %d, area %d,%d,%d,%d: %v", d.Frame, a.Min.X, a.Min.Y, a.Dx(), a.Dy(), d.Err)
	}
}

func (d Damage) Unwrap() error { return d.Err }
