//go:build js && wasm

package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"syscall/js"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/bindings/web/internal/viewer"
)

// hostFile is a ByteSource of src/worker/bytes.ts.
type hostFile struct{ js.Value }

func fileOf(v js.Value, blockSize int64) *io.SectionReader {
	return viewer.Cached(hostFile{v}, int64(v.Get("size").Float()), blockSize)
}

func (f hostFile) ReadAt(p []byte, offset int64) (_ int, err error) {
	defer catch(&err)
	return js.CopyBytesToGo(p, f.Call("read", float64(offset), len(p))), nil
}

// hostSink is a ByteSink of src/worker/bytes.ts.
type hostSink struct{ js.Value }

func (s hostSink) Write(p []byte) (_ int, err error) {
	defer catch(&err)
	s.Call("write", bytesOf(p))
	return len(p), nil
}

// fill lets write make the content of a sink, and returns that as a ByteSource.
func fill(sink js.Value, write func(io.Writer) error) (js.Value, error) {
	w := bufio.NewWriterSize(hostSink{sink}, 4<<20)
	if err := write(w); err != nil {
		return js.Undefined(), err
	}
	err := w.Flush()
	return sink.Call("finish"), err
}

func bytesOf(p []byte) js.Value {
	array := js.Global().Get("Uint8Array").New(len(p))
	js.CopyBytesToJS(array, p)
	return array
}

// objectOf turns a value into JavaScript's, by way of JSON.
func objectOf[T any](value T, err error) (js.Value, error) {
	if err != nil {
		return js.Undefined(), err
	}
	text, err := json.Marshal(value)
	if err != nil {
		return js.Undefined(), err
	}
	return js.Global().Get("JSON").Call("parse", string(text)), nil
}

// catch makes an error of an exception or a panic.
func catch(err *error) {
	switch cause := recover().(type) {
	case nil:
	case js.Error:
		*err = errors.New(cause.Get("message").String())
	default:
		*err = fmt.Errorf("internal error: %v", cause)
	}
}

// A call is a function that JavaScript can call, once it is exported.
type call func(args []js.Value) (js.Value, error)

// export returns a function whose result is an Outcome of src/protocol.ts.
func (c call) export() js.Func {
	guarded := func(args []js.Value) (_ js.Value, err error) {
		defer catch(&err)
		return c(args)
	}
	return js.FuncOf(func(_ js.Value, args []js.Value) any {
		value, err := guarded(args)
		if err != nil {
			return map[string]any{"fault": kindOf(err), "message": err.Error()}
		}
		return map[string]any{"value": value}
	})
}

func kindOf(err error) string {
	switch {
	case errors.Is(err, rmimg.ErrNotRmimg), errors.Is(err, rmimg.ErrNotImage):
		return "foreign"
	case errors.Is(err, rmimg.ErrDamaged):
		return "damaged"
	case errors.Is(err, rmimg.ErrUnsupported):
		return "unsupported"
	}
	return "other"
}
