// Package geometry compares the sizes and types of frames.
package geometry

import "github.com/rmimg/rmimg/frame"

// Same reports whether two frames have one size, and the same channels and type.
func Same(a, b frame.Info) bool {
	return a.Width == b.Width && a.Height == b.Height && a.Channels == b.Channels && a.Type == b.Type
}
