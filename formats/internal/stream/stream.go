// Package stream moves bytes for the source formats in bounded memory, the
// same way for files and pipes.
package stream

import "github.com/rmimg/rmimg/internal/access"

// Scratch is where readers and writers set bytes aside.
type Scratch = access.Scratch
