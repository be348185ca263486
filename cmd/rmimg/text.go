package main

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rmimg/rmimg/internal/prose"
)

// unsafeRune reports whether r could steer a terminal or reorder a line.
func unsafeRune(r rune) bool {
	return unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// printable escapes control characters and bytes that are not UTF-8, as Go does.
func printable(s string) string {
	var b strings.Builder
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		if unsafeRune(r) || r == utf8.RuneError && size == 1 {
			quoted := strconv.QuoteToASCII(s[:size])
			b.WriteString(quoted[1 : len(quoted)-1])
		} else {
			b.WriteString(s[:size])
		}
		s = s[size:]
	}
	return b.String()
}

// printableJSON escapes the control characters that JSON allows in strings.
func printableJSON(line string) string {
	var b strings.Builder
	for _, r := range line {
		if unsafeRune(r) {
			fmt.Fprintf(&b, `\u%04x`, r)
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// spans is rising numbers, as runs from a first to a last.
type spans [][2]int

func spansOf(numbers []int) (s spans) {
	for _, n := range numbers {
		s = s.add(n, n)
	}
	return s
}

// add appends the numbers from first to last, if there are any.
func (s spans) add(first, last int) spans {
	n := len(s)
	switch {
	case last < first:
	case n > 0 && s[n-1][1]+1 == first:
		s[n-1][1] = last
	default:
		s = append(s, [2]int{first, last})
	}
	return s
}

// frames writes the numbers as "8 frames: 0-6, 8".
func (s spans) frames() string {
	var list strings.Builder
	total := 0
	separator := ": "
	for _, run := range s {
		fmt.Fprint(&list, separator, run[0])
		if run[1] > run[0] {
			fmt.Fprint(&list, "-", run[1])
		}
		total += run[1] - run[0] + 1
		separator = ", "
	}
	return prose.Count(total, "frame") + list.String()
}
