//go:build !unix

package guard

import "testing"

// Without mmap there are only canaries.
func allocate(_ testing.TB, size int) []byte { return make([]byte, size) }
