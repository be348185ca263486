//go:build !unix && !windows

package fileid

import "io/fs"

// Of returns the zero ID: this system does not number its files.
func Of(string, fs.FileInfo) ID { return ID{} }
