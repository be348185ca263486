package fault

import (
	"errors"
	"fmt"

	"github.com/rmimg/rmimg/frame"
)

// ErrTail is the error for a .rmimg file that does not end with a sound tail.
var ErrTail = frame.Damaged("the file is cut short, or its last bytes are not its tail")

// SuggestLive adds to an ErrTail that the file may only be unfinished, and names the
// call that opens such a file. It returns any other error as it is.
func SuggestLive(err error, call string) error {
	if !errors.Is(err, ErrTail) {
		return err
	}
	return fmt.Errorf("%w; if its writer has not closed it, %s reads the frames so far", err, call)
}
