package main

import (
	"errors"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/internal/kept"
)

// damageRecord is one fault, in the JSON of verify and recover.
type damageRecord struct {
	Frame    *int       `json:"frame,omitempty"`
	Area     *area      `json:"area,omitempty"`
	Bytes    *byteRange `json:"bytes,omitempty"`
	Error    string     `json:"error"`
	Mendable bool       `json:"mendable,omitempty"`
}

type area struct {
	X      int `json:"x"`
	Y      int `json:"y"`
	Width  int `json:"width"`
	Height int `json:"height"`
}

// byteRange is some bytes of a source that is kept as bytes.
type byteRange struct {
	Offset int64 `json:"offset"`
	Size   int64 `json:"size"`
}

// mendable counts the faults that recover puts right.
func mendable(damage []rmimg.Damage) (n int) {
	for _, d := range damage {
		n += one(d.Mendable)
	}
	return n
}

// reportDamage prints every fault.
func (c *console) reportDamage(in batch.Input, damage []rmimg.Damage) []damageRecord {
	records := make([]damageRecord, len(damage))
	for i, d := range damage {
		c.say(nameOf(in) + ": " + d.Error())
		records[i].Error = d.Err.Error()
		records[i].Mendable = d.Mendable
		if d.Frame >= 0 {
			records[i].Frame = &d.Frame
		}
		if a := d.Area; !a.Empty() {
			records[i].Area = &area{a.Min.X, a.Min.Y, a.Dx(), a.Dy()}
		}
		if lost, ok := errors.AsType[kept.Lost](d.Err); ok {
			records[i].Bytes = &byteRange{lost.Offset, lost.Size}
		}
	}
	return records
}
