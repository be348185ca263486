package record

import "io"

// An Outlet is where a writer's bytes go: to memory, or to a stream.
type Outlet interface {
	// pass takes the next bytes of the file: first pending, and then body. It returns
	// those that it has not written, which the caller passes again as pending. If due is
	// set, it must not wait for more bytes before it writes.
	pass(pending, body []byte, due bool) ([]byte, error)
}

// ToMemory is the outlet that leaves the whole file pending.
type ToMemory struct{}

func (ToMemory) pass(pending, body []byte, _ bool) ([]byte, error) {
	return append(pending, body...), nil
}

// ToStream is the outlet that gathers small records, and writes large bodies
// without copying them.
type ToStream struct{ W io.Writer }

func (s *ToStream) pass(pending, body []byte, due bool) ([]byte, error) {
	const worthAWrite = 32 << 10
	if len(body) < worthAWrite {
		pending = append(pending, body...)
		body = nil
		if !due && len(pending) < worthAWrite {
			return pending, nil
		}
	}
	if err := s.write(pending); err != nil {
		return pending[:0], err
	}
	return pending[:0], s.write(body)
}

func (s *ToStream) write(b []byte) error {
	if len(b) == 0 {
		return nil
	}
	n, err := s.W.Write(b)
	if err == nil && n < len(b) {
		err = io.ErrShortWrite
	}
	return err
}
