//go:build !linux

package screen

import (
	"errors"
	"os"
)

// takeKeys fails, so each key needs Enter after it.
func takeKeys(*os.File) (restore func(), err error) { return nil, errors.ErrUnsupported }

func inForeground(*os.File) bool { return true }
