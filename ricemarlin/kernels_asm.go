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

// The kernel reads eight codewords and expands the last seven. It compares its
// place with the limit between bursts, and wordSlack covers a whole burst.
func expandWords(t *decodingTable, ranks []uint8, codewords []byte) int {
	if cpu.Active == cpu.Go || len(codewords) <= burst {
		return expandWordsGo(t, ranks, 0, 0, codewords)
	}
	at := expandWordsGo(t, ranks, 0, 0, codewords[:1])
	n := 1 + (len(codewords)-1)/burst*burst
	if t.wide {
		at = expandWideWordsAsm(&t.heads[0], t.bits, ranks[:len(ranks)-wordSlack], at, codewords[:n])
	} else {
		at = expandWordsAsm(&t.heads[0], t.bits, ranks[:len(ranks)-wordSlack], at, codewords[:n])
	}
	return expandWordsGo(t, ranks, at, codewords[n-1], codewords[n:])
}
