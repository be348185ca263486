package repair

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/baddisk"
	"github.com/rmimg/rmimg/internal/fault"
)

// Verify and Recover read through a baddisk.Reader, so a bad sector looks like a
// zeroed one, and the checksums tell what it spoils. This file adds the sectors
// themselves to the report.

// withBadSectors returns the faults that a survey found, after one for each range
// of bad sectors. Such a range is mendable if nothing is lost, as when it held zeros.
func withBadSectors(damage []Damage, disk *baddisk.Reader) []Damage {
	loses := slices.ContainsFunc(damage, func(d Damage) bool { return !d.Mendable })
	var sectors []Damage
	for _, r := range disk.Bad() {
		sectors = append(sectors, Damage{Frame: -1, Err: unreadable(r), Mendable: !loses})
	}
	return append(sectors, damage...)
}

// blameBadSectors returns the error of a survey that found nothing to go by. If
// sectors were bad, they are the cause, and the zeros in their place say nothing
// about what kind of file it is.
func blameBadSectors(err error, disk *baddisk.Reader) error {
	bad := disk.Bad()
	if len(bad) == 0 || !fault.InFile(err) || record.IsLater(err) {
		return err
	}
	return unreadable(bad[0])
}

func unreadable(r baddisk.Range) error {
	cause := r.Err
	var withPath *fs.PathError
	if errors.As(cause, &withPath) {
		cause = withPath.Err
	}
	return fmt.Errorf("%w: %w", frame.Damaged("the disk cannot read bytes %d to %d", r.Start, r.End-1), cause)
}
