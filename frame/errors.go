package frame

import (
	"errors"
	"fmt"
)

// The kinds of bad input, for errors.Is.
var (
	ErrDamaged     = errors.New("damaged")     // cut short, failing a checksum or contradicting itself
	ErrUnsupported = errors.New("unsupported") // well formed, but of a kind that cannot be stored or written
	ErrTooLarge    = errors.New("too large")   // past a documented limit
)

// Damaged returns an ErrDamaged with its cause, formatted as by fmt.Errorf.
func Damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrDamaged, fmt.Errorf(format, args...))
}

// Unsupported returns an ErrUnsupported with its cause.
func Unsupported(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrUnsupported, fmt.Errorf(format, args...))
}

// TooLarge returns an ErrTooLarge with its cause.
func TooLarge(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrTooLarge, fmt.Errorf(format, args...))
}
