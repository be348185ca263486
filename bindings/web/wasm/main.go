//go:build js && wasm

// Wasm is the codec inside the web page's Worker. It hands its functions, which are
// the Codec of src/worker/codec.ts, to the global function rmimgReady. Each reads its
// file synchronously, which only a Worker may.
package main

import (
	"fmt"
	"io"
	"syscall/js"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/bindings/web/internal/viewer"
)

var document *viewer.Document

func main() {
	rmimg.SetMaxMemory(1 << 30) // of the 4 GiB that WebAssembly can address
	codec := js.Global().Get("Object").New()
	for name, c := range map[string]call{
		"open": open, "compress": compress, "recover": recoverFile, "restore": restore, "patch": patch, "values": values,
		"facts":   func([]js.Value) (js.Value, error) { return objectOf(document.Facts()) },
		"frame":   func(args []js.Value) (js.Value, error) { return objectOf(document.Frame(args[0].Int())) },
		"heatMap": func(args []js.Value) (js.Value, error) { return objectOf(document.HeatMap(args[0].Int())) },
		"outline": func(args []js.Value) (js.Value, error) { return objectOf(document.Outline(args[0].String()), nil) },
	} {
		codec.Set(name, c.export())
	}
	js.Global().Call("rmimgReady", codec)
	select {}
}

func open(args []js.Value) (_ js.Value, err error) {
	document, err = viewer.Open(fileOf(args[0], viewer.Small), rmimg.Recovery{})
	return js.Undefined(), err
}

// compress opens the result, once that is known to restore the source.
func compress(args []js.Value) (js.Value, error) {
	source := args[0]
	sink := args[1]
	name := args[2].String()
	packed, err := fill(sink, func(w io.Writer) error {
		_, err := rmimg.Compress(w, fileOf(source, viewer.Large), rmimg.CompressOptions{Name: name})
		return err
	})
	if err != nil {
		return js.Undefined(), err
	}
	file := fileOf(packed, viewer.Large)
	if err := rmimg.Compare(file, file.Size(), fileOf(source, viewer.Large), 1); err != nil {
		return js.Undefined(), fmt.Errorf("checking the result: %w", err)
	}
	return open([]js.Value{packed})
}

// recoverFile opens what is left of a file, and lists its faults.
func recoverFile(args []js.Value) (js.Value, error) {
	var recovery rmimg.Recovery
	file := fileOf(args[0], viewer.Large)
	sound, err := fill(args[1], func(w io.Writer) (err error) {
		recovery, err = rmimg.Recover(w, file, file.Size(), rmimg.RecoverOptions{Fill: true})
		return err
	})
	if err != nil {
		return js.Undefined(), err
	}
	recovered, err := viewer.Open(fileOf(sound, viewer.Small), recovery)
	if err == nil {
		document = recovered
	}
	faults := []string{}
	for _, damage := range recovery.Damage {
		faults = append(faults, damage.Error())
	}
	return objectOf(faults, err)
}

func restore(args []js.Value) (js.Value, error) {
	whole, err := viewer.Open(fileOf(args[0], viewer.Large), rmimg.Recovery{})
	if err == nil {
		_, err = fill(args[1], whole.Restore)
	}
	return js.Undefined(), err
}

func patchOf(v js.Value) (viewer.Patch, error) {
	field := func(name string) int { return v.Get(name).Int() }
	g := viewer.Grid{Frame: field("frame"), X: field("x"), Y: field("y"), Columns: field("columns"), Rows: field("rows"), Step: field("step")}
	channels := v.Get("channels")
	for i := range channels.Length() {
		g.Channels = append(g.Channels, channels.Index(i).Int())
	}
	return document.Patch(g)
}

func patch(args []js.Value) (js.Value, error) {
	p, err := patchOf(args[0])
	if err != nil {
		return js.Undefined(), err
	}
	p = p.Numbers()
	return js.ValueOf(map[string]any{"type": p.Type.String(), "bytes": bytesOf(p.Samples), "lost": bytesOf(p.Lost)}), nil
}

// values gives null for a point that is lost.
func values(args []js.Value) (js.Value, error) {
	p, err := patchOf(args[0])
	if err != nil || p.Lost != nil {
		return js.Null(), err
	}
	return objectOf(p.Text(), nil)
}
