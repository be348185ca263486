//go:build rmimg_core

package main

// #include <errno.h>
// #include "../front/call.h"
import "C"

import (
	"errors"
	"io/fs"
	"runtime"
	"syscall"

	"github.com/rmimg/rmimg/bindings/c/internal/array"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
)

var (
	errCancelled = errors.New("cancelled")
	errHandle    = errors.New("bad handle")
)

// statusOf returns the status of an error. It looks first for causes that lie outside
// the file's content, since a reader may have wrapped one of those as damage.
func statusOf(err error) C.rmimg_status {
	_, ofPath := errors.AsType[*fs.PathError](err)
	_, ofCallback := errors.AsType[callbackError](err)
	switch {
	case errors.Is(err, fault.ErrInternal):
		return C.RMIMG_ERROR_INTERNAL
	case errors.Is(err, errCancelled):
		return C.RMIMG_ERROR_CANCELLED
	case ofPath || ofCallback:
		return C.RMIMG_ERROR_IO
	case errors.Is(err, errHandle):
		return C.RMIMG_ERROR_HANDLE
	case errors.Is(err, array.ErrArgument):
		return C.RMIMG_ERROR_ARGUMENT
	case errors.Is(err, array.ErrBuffer):
		return C.RMIMG_ERROR_BUFFER
	case errors.Is(err, array.ErrMismatch):
		return C.RMIMG_ERROR_MISMATCH
	case errors.Is(err, frame.ErrTooLarge):
		return C.RMIMG_ERROR_TOO_LARGE
	case errors.Is(err, frame.ErrUnsupported):
		return C.RMIMG_ERROR_UNSUPPORTED
	}
	// All else, such as a failed comparison, comes of what a file holds.
	return C.RMIMG_ERROR_DAMAGED
}

// errnoOf returns C's number for the cause of an RMIMG_ERROR_IO.
func errnoOf(err error) C.int {
	if e, ok := errors.AsType[callbackError](err); ok {
		return C.int(e)
	}
	// The error numbers of Windows are not those of C.
	errno, ok := errors.AsType[syscall.Errno](err)
	if ok && runtime.GOOS != "windows" {
		return C.int(errno)
	}
	switch {
	case errors.Is(err, atomicfile.ErrExists), errors.Is(err, fs.ErrExist):
		return C.EEXIST
	case errors.Is(err, atomicfile.ErrDirectory), errors.Is(err, syscall.EISDIR):
		return C.EISDIR
	case errors.Is(err, syscall.EBUSY):
		return C.EBUSY
	case errors.Is(err, fs.ErrNotExist):
		return C.ENOENT
	case errors.Is(err, fs.ErrPermission):
		return C.EACCES
	}
	return C.EIO
}
