package formats

import (
	"crypto/sha256"
	"fmt"
	"hash"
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
	var err error
	own := s.format.row().fingerprint
	if own != nil && !s.used {
		s.used = true
		err = own(s.in, h)
	} else {
		err = s.printParts(h)
	}
	if err != nil {
		return [32]byte{}, err
	}
	return [32]byte(h.Sum(nil)), nil
}

// printParts writes the file's parts to h. That is a sufficient fingerprint for the
// formats whose Extras are simply the bytes around the samples. Writing to a hash
// cannot fail.
func (s *Source) printParts(h hash.Hash) error {
	for part, err := range s.parts(true) {
		if err != nil {
			return err
		}
		if part.Rows == nil {
			fmt.Fprintln(h, "extra", len(part.Extra))
			h.Write(part.Extra)
			continue
		}
		fmt.Fprintln(h, "frame", part.Info)
		if _, err := io.Copy(h, part.Rows); err != nil {
			return err
		}
	}
	return nil
}
