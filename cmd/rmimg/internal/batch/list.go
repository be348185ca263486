package batch

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf16"
)

const (
	maxPath = 128 << 10 // above any system's limit on a path
	maxList = 1 << 30

	byteOrderMark = "\ufeff"
	saveAs        = "; save it as UTF-8, with a path on each line"
)

// ReadList returns the paths in a list: lines of UTF-8 or UTF-16, with or
// without a byte order mark, or else paths that each end with a NUL byte. Empty
// ones are dropped.
//
// UTF-16 is full of NUL bytes too, and split at them it names other files: the
// dot of c.pgm becomes the current directory. So ReadList looks at the disk to
// tell the two apart, and refuses a list that could still be either.
func ReadList(r io.Reader) ([]string, error) { return readList(r, exists) }

func readList(r io.Reader, exists func(path string) bool) ([]string, error) {
	list, err := io.ReadAll(io.LimitReader(r, maxPath))
	// Read the rest only if the start could be a list. The input may be endless, as /dev/zero is.
	if len(list) == maxPath && err == nil && !bytes.Contains(list, utf32Sign) {
		all := bytes.NewBuffer(list)
		_, err = all.ReadFrom(io.LimitReader(r, maxList))
		list = all.Bytes()
	}
	switch {
	case err != nil:
		return nil, err
	case len(list) > maxList:
		return nil, fmt.Errorf("the list is longer than %d MiB", maxList>>20)
	case bytes.Contains(list, utf32Sign):
		return nil, errors.New("the list is UTF-32, or no text" + saveAs)
	case bytes.HasPrefix(list, []byte{0xff, 0xfe}):
		return utf16Lines(list, binary.LittleEndian)
	case bytes.HasPrefix(list, []byte{0xfe, 0xff}):
		return utf16Lines(list, binary.BigEndian)
	case bytes.IndexByte(list, 0) < 0:
		return lines(string(list))
	}
	return withNULs(list, exists)
}

// utf32Sign is in any UTF-32 text that has an ASCII character.
var utf32Sign = []byte{0, 0, 0}

// lines splits text at LF or CRLF, or at CR if it has no LF.
func lines(text string) ([]string, error) {
	end := "\n"
	if !strings.Contains(text, end) {
		end = "\r"
	}
	paths := strings.Split(text, end)
	for i, line := range paths {
		// Lists that were joined have a mark at the start of each.
		paths[i] = strings.TrimPrefix(strings.TrimSuffix(line, "\r"), byteOrderMark)
	}
	return checked(paths)
}

// checked drops the empty entries, and refuses those that cannot be paths.
func checked(paths []string) ([]string, error) {
	for i, path := range paths {
		if len(path) > maxPath {
			return nil, fmt.Errorf("entry %d is too long for a path", i+1)
		}
		if strings.Contains(path, "\x00") {
			return nil, fmt.Errorf("entry %d holds a NUL%s", i+1, saveAs)
		}
	}
	return slices.DeleteFunc(paths, func(path string) bool { return path == "" }), nil
}

func utf16Lines(list []byte, order binary.ByteOrder) ([]string, error) {
	units := make([]uint16, len(list)/2)
	for i := range units {
		units[i] = order.Uint16(list[2*i:])
	}
	text := utf16.Decode(units)
	if len(list)%2 != 0 || !slices.Equal(utf16.Encode(text), units) {
		return nil, errors.New("the list looks like UTF-16, but is cut short or mixed with another encoding" + saveAs)
	}
	return lines(string(text))
}

var errAmbiguous = errors.New("cannot tell whether the list is UTF-16, or paths that end with NUL bytes" + saveAs)

// withNULs reads a list that has NUL bytes and no byte order mark.
func withNULs(list []byte, exists func(string) bool) ([]string, error) {
	allExist := func(paths []string) bool {
		return !slices.ContainsFunc(paths, func(path string) bool { return !exists(path) })
	}
	split, err := checked(strings.Split(strings.TrimPrefix(string(list), byteOrderMark), "\x00"))
	if err != nil {
		return nil, err
	}
	// An entry that is only a dot or a slash may have been cut out of a path in UTF-16.
	// The first is above suspicion if the list ends with a NUL, as that of
	// "find . -print0" does.
	pieces := split
	if len(split) > 0 && list[len(list)-1] == 0 {
		pieces = split[1:]
	}
	strayRoot := slices.ContainsFunc(pieces, func(path string) bool { return path == "." || path == "/" || path == `\` })

	order, hasLineEnd := utf16Signs(list)
	if order == nil {
		if strayRoot && !allExist(split) {
			return nil, errAmbiguous
		}
		return split, nil
	}
	text, err := utf16Lines(list, order)
	textExists := err == nil && allExist(text)
	splitExists := allExist(split)
	switch {
	case splitExists && !textExists && (hasLineEnd || !strayRoot):
		return split, nil
	case textExists && !splitExists, hasLineEnd && !splitExists:
		return text, err
	}
	return nil, errAmbiguous
}

// utf16Signs looks for signs that a list is UTF-16. It returns the byte order in which
// the list has a line feed, or else the one in which it has the most ASCII characters
// that follow another. The order is nil if there is neither.
func utf16Signs(list []byte) (order binary.ByteOrder, hasLineEnd bool) {
	most := 0
	for _, o := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		pairs := 0
		afterASCII := false
		for i := 0; i+1 < len(list); i += 2 {
			unit := o.Uint16(list[i:])
			if unit == '\n' {
				return o, true
			}
			ascii := 0 < unit && unit < 0x80
			if ascii && afterASCII {
				pairs++
			}
			afterASCII = ascii
		}
		if pairs > most {
			order = o
			most = pairs
		}
	}
	return order, false
}
