package sample

import (
	"fmt"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/geometry"
)

// SameRows reports whether the rows of two frames are laid down alike.
func SameRows(a, b frame.Info) bool { return geometry.Same(a, b) && a.Encoding == b.Encoding }

// Shape describes a frame for messages.
func Shape(f frame.Info) string {
	if f.Channels == 1 {
		return fmt.Sprintf("%d×%d %v", f.Width, f.Height, f.Type)
	}
	return fmt.Sprintf("%d×%d×%d %v", f.Width, f.Height, f.Channels, f.Type)
}
