package formats

import (
	"crypto/sha256"
	"fmt"
	"io"
)

// Fingerprint reads the file, in place of Parts, and returns a digest of all
// its samples and all its metadata. How the samples were compressed and where
// things lie in the file do not count, so a restored file has the fingerprint
// of its original. Fingerprints are for comparing, not for keeping: they may
// change between releases.
func (s *Source) Fingerprint() ([32]byte, error) {
	h := sha256.New()
	fmt.Fprintln(h, s.format)
	// The Extras of these formats are the file's own bytes, less its samples.
	for part, err := range s.Parts() {
		if err != nil {
			return [32]byte{}, err
		}
		if part.Rows == nil {
			fmt.Fprintln(h, "extra", len(part.Extra))
			h.Write(part.Extra)
			continue
		}
		fmt.Fprintln(h, "frame", part.Info)
		if _, err := io.Copy(h, part.Rows); err != nil {
			return [32]byte{}, err
		}
	}
	return [32]byte(h.Sum(nil)), nil
}
