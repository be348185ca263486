package prose

import (
	"fmt"
	"math"
)

// Size writes bytes in powers of 1000, to three digits.
func Size(bytes int64) string {
	n := float64(bytes)
	unit := 0
	for ; n >= 999.5; n /= 1000 {
		unit++
	}
	decimals := 0
	if unit > 0 && n < 9.995 {
		decimals = 2
	} else if unit > 0 && n < 99.95 {
		decimals = 1
	}
	return fmt.Sprintf("%.*f %s", decimals, n, [...]string{"B", "kB", "MB", "GB", "TB", "PB", "EB"}[unit])
}

// Count writes a number and a noun with a regular plural.
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Quotient returns a divided by b, to four decimals, or 0 if b is 0.
func Quotient(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return math.Round(a/b*1e4) / 1e4
}
