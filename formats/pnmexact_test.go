package formats

import (
	"bytes"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

// plainPPM returns an image of 300×400 pixels. spell gives the text of each sample, from
// its number, its value and the length of the line so far.
func plainPPM(spell func(i, v, column int) string) []byte {
	rng := seeded(1)
	file := []byte("P3\n300 400\n65535\n")
	column := 0
	for i := range 300 * 400 * 3 {
		text := spell(i, rng.IntN(1<<(1+rng.IntN(16))), column)
		file = append(file, text...)
		column += len(text)
		if strings.Contains(text, "\n") {
			column = len(text) - 1 - strings.LastIndex(text, "\n")
		}
	}
	return file
}

func either(first bool, a, b string) string {
	if first {
		return a
	}
	return b
}

func TestUsualSpacingsCostNextToNothing(t *testing.T) {
	for name, spell := range map[string]func(i, v, column int) string{
		"one a line": func(_, v, _ int) string { return fmt.Sprint(v, "\r\n") },
		"a row a line": func(i, v, _ int) string {
			return fmt.Sprint(v, either(i%900 == 899, " \n", either(i%3 == 2, "  ", " ")))
		},
		"17 a line": func(i, v, _ int) string { return fmt.Sprint(v, either(i%17 == 16, "\n", "\t")) },
		"columns": func(i, v, _ int) string {
			return fmt.Sprintf("%5d%s", v, either(i%12 == 11 || i%900 == 899, "\n", " "))
		},
		"zeros": func(i, v, _ int) string { return fmt.Sprintf("%05d%s", v, either(i%900 == 899, " # a row\n", " ")) },
		"wrapped": func(_, v, column int) string {
			return either(column+len(fmt.Sprint(v)) >= 70, "\n", " ") + fmt.Sprint(v)
		},
	} {
		file := plainPPM(spell)
		size := replayed(t, file).extraBytes()
		t.Log(name, size, len(file))
		if size > len(file)/1000 {
			t.Errorf("%s: %d bytes of Extras for a file of %d", name, size, len(file))
		}
	}
}

func TestOddPlainFilesAreReplayed(t *testing.T) {
	rng := seeded(2)
	gaps := []string{" ", "\t", "\v\f", "\r", " 00", "#1 2\n", "\n\n0"}
	for name, file := range map[string]string{
		"random gaps":    string(plainPPM(func(_, v, _ int) string { return fmt.Sprint(gaps[rng.IntN(len(gaps))], v) })),
		"long comment":   "P2 2 1 9 1 #" + strings.Repeat("x", frame.MaxExtra+9) + "\n2",
		"long zeros":     "P2 2 1 9 " + strings.Repeat("0", 1<<17) + " 01" + strings.Repeat(" ", 1<<17),
		"dense misses":   "P1 3000 700\n" + strings.Repeat("1 10  0\t1\n11", 300000),
		"more samples":   "P2 2 1 9 1 2 3",
		"cut":            "P5 1 1 255\naP2 2 1 9 3",
		"goes wrong":     "P5 1 1 255\naP2 30000 2 9 " + strings.Repeat("3 ", 50000) + "x",
		"then cut":       "P2 2 1 9 1 2\nP5 2 1 9\na",
		"other bytes":    "P1 2 1 01the end",
		"between binary": "P5 1 1 255\na\nP2 2 1 9\r\n 1\t02 \n#c\nP5 1 1 255\nb",
	} {
		t.Run(name, func(t *testing.T) { replayed(t, []byte(file)) })
	}
}

func TestPlainNetpbmIsPatched(t *testing.T) {
	p := replayed(t, []byte("P2 3 1 255\n 10 200   3\nP5 1 1 255\na"))
	if got := patched(t, p); !reflect.DeepEqual(got.frames(), p.frames()) {
		t.Error("the patched file has other frames")
	}
}

func FuzzSpacing(f *testing.F) {
	fuzzExtras(f, [][]byte{[]byte("P1 3 2\n101\n0 1 0\n"), bytes.Repeat([]byte("P3 2 1 999 1 02\t3 #c\n400 5 6\n"), 2)})
}
