package sample

import "slices"

// IsText reports whether p has no control character but white space.
func IsText(p []byte) bool {
	return !slices.ContainsFunc(p, func(c byte) bool { return c < '\t' || c > '\r' && c < ' ' })
}
