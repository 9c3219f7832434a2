//go:build !linux

package measure

import (
	"errors"
	"os"
)

func namelessFile() (*os.File, error) { return nil, errors.ErrUnsupported }
