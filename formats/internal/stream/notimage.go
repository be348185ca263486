package stream

import (
	"errors"

	"github.com/rmimg/rmimg/frame"
)

// ErrNotImage is formats.ErrNotImage.
var ErrNotImage = errors.New("not a supported image")

// NotImage is the error for content that holds no image, or none in a supported
// format. It says what the content is instead.
type NotImage string

func (e NotImage) Error() string   { return ErrNotImage.Error() + ": " + string(e) }
func (e NotImage) Unwrap() []error { return []error{ErrNotImage, frame.ErrUnsupported} }
