package ecall

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// maxStored is more than any version of the stored state needs. A larger file reads as corrupt.
const maxStored = 4096

// FileStore is a Store in the file with this path. The file is replaced atomically, and only its owner can read it.
type FileStore string

// Load implements Store.
func (path FileStore) Load() ([]byte, error) {
	f, err := os.Open(string(path))
	if errors.Is(err, fs.ErrNotExist) {
		// A first save that was cut short leaves a draft, which holds an MSD too.
		return nil, remove(path.draft())
	} else if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(f, maxStored))
	return data, errors.Join(err, f.Close())
}

// Save implements Store.
func (path FileStore) Save(data []byte) error {
	if len(data) == 0 {
		return errors.Join(remove(path.draft()), remove(string(path)), path.syncFolder())
	}
	f, err := os.OpenFile(path.draft(), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
		return errors.Join(err, remove(path.draft()))
	}
	if err := os.Rename(path.draft(), string(path)); err != nil {
		return err
	}
	return path.syncFolder()
}

func (path FileStore) draft() string { return string(path) + ".new" }

// syncFolder makes a rename or removal outlive a loss of power.
func (path FileStore) syncFolder() error {
	dir, err := os.Open(filepath.Dir(string(path)))
	if err != nil {
		return err
	}
	_ = dir.Sync() // not every system can sync a folder
	return dir.Close()
}

func remove(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
