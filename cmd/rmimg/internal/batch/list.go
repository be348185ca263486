package batch

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
)

// maxPath is above any system's limit on a path.
const maxPath = 128 << 10

// ReadList returns the paths in a list. They end with NUL bytes if there is one
// near the start, and otherwise with LF or CRLF. Empty ones are dropped.
func ReadList(r io.Reader) ([]string, error) {
	in := bufio.NewReaderSize(r, maxPath)
	head, err := in.Peek(maxPath)
	if err != nil && err != io.EOF {
		return nil, err
	}
	end := byte('\n')
	if bytes.IndexByte(head, 0) >= 0 {
		end = 0
	}
	var paths []string
	for number := 1; ; number++ {
		entry, err := in.ReadSlice(end)
		if errors.Is(err, bufio.ErrBufferFull) {
			return nil, fmt.Errorf("entry %d is too long for a path", number)
		}
		if err != nil && err != io.EOF {
			return nil, err
		}
		path := string(bytes.TrimSuffix(entry, []byte{end}))
		if end == '\n' {
			path = strings.TrimSuffix(path, "\r")
		}
		if strings.IndexByte(path, 0) >= 0 {
			return nil, fmt.Errorf("entry %d holds a NUL byte", number)
		}
		if path != "" {
			paths = append(paths, path)
		}
		if err == io.EOF {
			return paths, nil
		}
	}
}
