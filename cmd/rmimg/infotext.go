package main

import (
	"fmt"
	"strings"

	"github.com/rmimg/rmimg/internal/frontend/inspect"
)

const (
	labelWidth = 17
	lineWidth  = 80
)

// printFacts is info's output for people.
func (c *console) printFacts(name string, f *inspect.Facts) {
	c.print(name)
	for _, field := range f.Fields() {
		c.field(field.Label, field.Items...)
	}
}

// field prints a label and a list, on as many lines as that needs.
func (c *console) field(label string, items ...string) {
	line := fmt.Sprintf("  %-*s ", labelWidth-3, label) + items[0]
	for _, item := range items[1:] {
		if len(line)+len(", ")+len(item) < lineWidth {
			line += ", " + item
		} else {
			c.print(line + ",")
			line = strings.Repeat(" ", labelWidth) + item
		}
	}
	c.print(line)
}
