//go:build rmimg_core

package main

// #include "../front/call.h"
import "C"

import (
	"cmp"
	"encoding/json"

	"github.com/rmimg/rmimg/bindings/c/internal/files"
)

// report serves the calls that answer in JSON.
func (c *call) report() error {
	packed := C.GoString(c.path)
	if packed == "" {
		return errNoPath
	}
	switch c.kind {
	case C.CALL_INSPECT_FILE:
		facts, err := files.Info(packed, c.opt)
		return cmp.Or(err, setReport(c.report_out, facts))
	case C.CALL_VERIFY_FILE:
		verdict, err := files.Verify(packed, c.opt)
		return cmp.Or(err, setReport(c.report_out, verdict))
	}
	output := C.GoString(c.output)
	if output == "" {
		return errNoPath
	}
	recovery, err := files.Recover(packed, output, c.opt)
	return cmp.Or(err, setReport(c.report_out, recovery))
}

// setReport gives the caller a report in memory from malloc, unless either is nil.
func setReport[T any](dst **C.char, report *T) error {
	if dst == nil || report == nil {
		return nil
	}
	text, err := json.Marshal(report)
	if err == nil {
		*dst = C.CString(string(text))
	}
	return err
}
