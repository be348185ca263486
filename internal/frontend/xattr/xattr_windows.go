package xattr

import (
	"encoding/binary"
	"errors"
	"os"
	"unsafe"

	"golang.org/x/sys/windows"
)

// Copy copies nothing here. It fails if from has alternate data streams, which
// are what Windows has for extended attributes.
func Copy(_, from *os.File) error {
	var aligned [512]uint64
	list := unsafe.Slice((*byte)(unsafe.Pointer(&aligned)), unsafe.Sizeof(aligned))
	err := windows.GetFileInformationByHandleEx(windows.Handle(from.Fd()), windows.FileStreamInfo, &list[0], uint32(len(list)))
	// The first stream's entry starts with the offset of the second, or with 0.
	if errors.Is(err, windows.ERROR_MORE_DATA) || err == nil && binary.LittleEndian.Uint32(list) != 0 {
		return errors.New("alternate data streams are not copied")
	}
	return nil
}

// Add is the same as Copy here.
func Add(to, from *os.File) error { return Copy(to, from) }
