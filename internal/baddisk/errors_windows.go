package baddisk

import (
	"syscall"

	"golang.org/x/sys/windows"
)

// sectorErrors are the errors of a bad sector. EIO comes only from readers that
// are written in Go.
var sectorErrors = []error{
	syscall.EIO,
	windows.ERROR_CRC,
	windows.ERROR_SECTOR_NOT_FOUND,
	windows.ERROR_READ_FAULT,
	windows.ERROR_IO_DEVICE,
	windows.ERROR_DEVICE_HARDWARE_ERROR,
	windows.ERROR_DATA_CHECKSUM_ERROR,
}
