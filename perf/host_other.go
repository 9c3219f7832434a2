//go:build !linux

package perf

// host stands in for a system without perf_event.
type host struct{ kernel kernel }

func thisThread() int { return 0 }

func settle(int) (host, func(), error) { return host{}, func() {}, nil }

func (host) resolve(name string) ([]encoding, string, error) {
	return nil, name, unavailable("perf_event exists only on Linux; run there for counts")
}

func (host) explain(_ encoding, err error) error { return err }
