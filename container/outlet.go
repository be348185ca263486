package container

import "io"

// An outlet is where a writer's bytes go: to memory, or to a stream.
type outlet interface {
	// pass takes the next bytes of the file, which are pending and then body. It
	// returns those that it leaves pending, to be passed again. due says that
	// none may wait for more.
	pass(pending, body []byte, due bool) ([]byte, error)
}

// toMemory is the outlet that leaves the whole file pending.
type toMemory struct{}

func (toMemory) pass(pending, body []byte, _ bool) ([]byte, error) {
	return append(pending, body...), nil
}

// toStream is the outlet that gathers small records, and writes large bodies
// without copying them.
type toStream struct{ w io.Writer }

func (s *toStream) pass(pending, body []byte, due bool) ([]byte, error) {
	const worthAWrite = 32 << 10
	if len(body) < worthAWrite {
		pending, body = append(pending, body...), nil
		if !due && len(pending) < worthAWrite {
			return pending, nil
		}
	}
	if err := s.write(pending); err != nil {
		return pending[:0], err
	}
	return pending[:0], s.write(body)
}

func (s *toStream) write(b []byte) error {
	if len(b) == 0 {
		return nil
	}
	n, err := s.w.Write(b)
	if err == nil && n < len(b) {
		err = io.ErrShortWrite
	}
	return err
}
