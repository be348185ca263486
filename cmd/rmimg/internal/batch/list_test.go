package batch

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

func inUTF16(text string, order binary.AppendByteOrder) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

// disk holds the given paths, and the two that any disk has.
func disk(paths ...string) func(string) bool {
	return func(path string) bool { return path == "." || path == "/" || slices.Contains(paths, path) }
}

// A list in any encoding gives its paths or an error, and with a line end or a
// byte order mark no error, whether or not the files are there.
func TestListsAsPeopleSaveThem(t *testing.T) {
	random, letters := rand.New(rand.NewPCG(9, 9)), []rune("abc../ é一画😀")
	for range 3000 {
		paths := make([]string, 1+random.IntN(3))
		for i := range paths {
			for range 1 + random.IntN(4) {
				paths[i] += string(letters[random.IntN(len(letters))])
			}
			paths[i] += ".pgm"
		}
		end := []string{"\n", "\r\n"}[random.IntN(2)]
		text := byteOrderMark[:3*random.IntN(2)] + strings.Join(paths, end) + end[:len(end)*random.IntN(2)]
		for _, list := range []string{text, inUTF16(text, binary.LittleEndian), inUTF16(text, binary.BigEndian)} {
			for n, exists := range []func(string) bool{disk(paths...), disk()} {
				got, err := readList(strings.NewReader(list), exists)
				mayRefuse := n == 1 && !strings.ContainsAny(text, "\n"+byteOrderMark)
				if err != nil && !mayRefuse || err == nil && !slices.Equal(got, paths) {
					t.Fatalf("%q: got %q, %v; want %q", list, got, err, paths)
				}
			}
		}
	}
}

func TestListsWithNULs(t *testing.T) {
	little := func(text string) string { return inUTF16(text, binary.LittleEndian) }
	for _, c := range []struct {
		list       string
		disk, want []string // want is nil for an error
	}{
		{".\x00./a\x00./gone\x00", []string{"./a"}, []string{".", "./a", "./gone"}},
		{".\x00./a\n\x00", []string{"./a\n"}, []string{".", "./a\n"}},
		{"a\x00b\x00", []string{"a", "b"}, []string{"a", "b"}},
		{"a\x00b\x00", []string{"ab"}, []string{"ab"}},
		{"a\x00b\x00", []string{"a", "b", "ab"}, nil},
		{"a\x00b\x00", nil, nil},
		{little("c.c"), []string{"c"}, nil},
		{little(".一"), nil, nil},
		{little("c.pgm\r\n")[:13], []string{"c.pgm"}, nil},
		{little("c.pgm\r\n") + "d.pgm\n\n", []string{"c.pgm"}, nil},
		{little("c.pgm\x00d.pgm\x00"), []string{"c.pgm", "d.pgm"}, nil},
		{"\xff\xfe\x00\xd8a\x00", nil, nil},
		{"c\x00\x00\x00.\x00\x00\x00", []string{"c"}, nil},
	} {
		if got, err := readList(strings.NewReader(c.list), disk(c.disk...)); !slices.Equal(got, c.want) || (err != nil) != (c.want == nil) {
			t.Errorf("%q, with %q on the disk: got %q, %v; want %q", c.list, c.disk, got, err, c.want)
		}
	}
}
