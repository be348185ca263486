package baddisk

import "syscall"

// sectorErrors are the errors of a bad sector. The block layer reports a medium
// error as ENODATA and a failed integrity check as EILSEQ. File systems report a
// failed checksum as EBADMSG, and a corrupt extent as EUCLEAN.
var sectorErrors = []error{syscall.EIO, syscall.ENODATA, syscall.EILSEQ, syscall.EBADMSG, syscall.EUCLEAN}
