//go:build (amd64 || arm64) && !noasm

package ricemarlin

import "github.com/rmimg/rmimg/internal/kernel/cpu"

// Each function here, and in the files for one architecture, checks lengths by
// slicing, gives whole groups to a kernel and the rest to its Go twin, whose
// comment is the contract of both.

// inGroups returns how many of n symbols the kernels take.
func inGroups(n int) int {
	if cpu.Active == cpu.Go {
		return 0
	}
	return n &^ (group - 1)
}

// reachBack is how far before the remainders the kernels may read. Each load ends
// with the remainders that it is for, so that none goes past the message.
const reachBack = 16

func findJoin(before, states *[overrun]uint16, chapterMask uint16) int {
	if cpu.Active == cpu.Go {
		return findJoinGo(before, states, chapterMask)
	}
	return findJoinAsm(before, states, chapterMask)
}

// pickLowBytes holds, for each set of eight 16-bit elements, the shuffle that
// gathers their low bytes. The kernel loads two at a time, so there is one to spare.
var pickLowBytes = func() (table [256 + 1][8]byte) {
	for set := range table {
		n := 0
		for i := range 8 {
			table[set][n] = byte(2 * i)
			n += set >> i & 1
		}
	}
	return table
}()
