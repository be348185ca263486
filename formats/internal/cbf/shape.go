package cbf

import (
	"bytes"
	"slices"
	"strings"
)

// listBytes is how far into a file its first binary section may start, for the
// text before it to be searched for the array's shape.
const listBytes = 64 << 10

// listedShape returns the dimensions, fastest first, that the text before the first
// binary section gives in its table _array_structure_list. Older versions of CBFlib
// state the dimensions nowhere else. It returns nil unless the table
// describes just one array, of up to three dimensions.
func listedShape(head []byte) []string {
	text, _, found := bytes.Cut(head[:min(len(head), listBytes)], []byte(boundary))
	if !found {
		return nil
	}
	columns, cells := table(string(text), "_array_structure_list.")
	dimension, precedence := slices.Index(columns, "dimension"), slices.Index(columns, "precedence")
	if dimension < 0 || precedence < 0 || len(cells)%len(columns) != 0 {
		return nil
	}
	shape := make([]string, len(cells)/len(columns))
	for row := range slices.Chunk(cells, len(columns)) {
		i := slices.Index([]string{"1", "2", "3"}, row[precedence])
		if i < 0 || i >= len(shape) || shape[i] != "" {
			return nil
		}
		shape[i] = row[dimension]
	}
	return shape
}

// table returns the first CIF table whose columns' names start with prefix: the
// rest of those names, and the cells row by row. A cell with spaces counts as several.
func table(text, prefix string) (columns, cells []string) {
	for line := range strings.FieldsFuncSeq(strings.ToLower(text), func(c rune) bool { return c == '\r' || c == '\n' }) {
		line, _, _ = strings.Cut(line, "#")
		for word := range strings.FieldsSeq(line) {
			name, ours := strings.CutPrefix(word, prefix)
			switch {
			case ours && cells == nil:
				columns = append(columns, name)
			case columns == nil:
			case word[0] == '_' || word == "loop_":
				return columns, cells
			default:
				cells = append(cells, word)
			}
		}
	}
	return columns, cells
}
