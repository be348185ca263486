package repair

import (
	"io"

	"github.com/rmimg/rmimg/container/internal/record"
)

// Survey surveys a file as Recover does, and returns how many groups that lists.
func Survey(from io.ReaderAt, size int64) (groups int, damage []Damage, err error) {
	s := survey{Scanner: record.Scanner{From: from, Size: size}, listGroups: true}
	err = s.take(1)
	return len(s.groups), s.damage, err
}
