// Package config reads the TOML file of "ivs run" and "ivs psap". docs/lab.md describes each key.
package config

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/rrc/virtualum"
	"github.com/ecallstack/ecallstack/timers"
	"github.com/ecallstack/ecallstack/usim"
	"github.com/ecallstack/ecallstack/usim/pcsc"
)

// Version is that of the format.
const Version = 1

const maxSize = 64 << 10

// Role is the command that a file is for.
type Role string

// The roles.
const (
	Vehicle Role = "ivs run"
	PSAP    Role = "ivs psap"
	either  Role = ""
)

// Config is the content of a file. A pointer is nil if its table is absent.
type Config struct {
	IMEI                string
	ECallOnly           bool
	Vehicle, Store, Log File

	// At most one of Card and Reader is set. PIN is for either.
	Card   *usim.SoftCardConfig
	Reader *pcsc.Config
	PIN    string
	AskPIN bool

	// Exactly one of GSM, IMS and SIP is set.
	GSM *virtualum.Addresses
	IMS *IMS
	SIP *SIP

	// At most one of LabProfile and ProfileFile is set.
	LabProfile  bool
	ProfileFile File

	Play, Record File
	ATLink       File
	ATListen     netip.AddrPort
	Timers       timers.Durations
	Redial       ecall.RedialConfig

	// CallBack is the vehicle's number, for a PSAP on GSM.
	CallBack string
}

// IMS is a vehicle's IP connection.
type IMS struct {
	Local     netip.Addr
	Proxies   []netip.AddrPort
	Transport ims.Transport
}

// SIP is a PSAP's IP connection.
type SIP struct {
	Listen      netip.AddrPort
	BehindProxy bool
	// Subscriber is the card that the built-in registrar knows.
	Subscriber *usim.SoftCardConfig
}

// File is a file that the configuration names. Path is empty if it names none.
type File struct {
	Path string
	// named is the place of the key.
	named string
}

// Files lists those that the configuration names.
func (c *Config) Files() []File {
	all := []File{c.Vehicle, c.Store, c.Log, c.ProfileFile, c.Play, c.Record, c.ATLink}
	return slices.DeleteFunc(all, func(f File) bool { return f.Path == "" })
}

// Blame puts the line that named the file before an error about it. It passes nil on.
func (f File) Blame(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", f.named, err)
}

// Parse checks the decoded text of the file at path. The error has a line for each mistake.
func Parse(path, text string, role Role) (*Config, error) {
	if len(text) > maxSize {
		return nil, fmt.Errorf("%s: a configuration has at most %d KiB", path, maxSize>>10)
	}
	doc, err := parseDocument(path, text)
	if err != nil {
		return nil, err
	}
	if doc.checkVersion(); doc.err() != nil {
		return nil, doc.err()
	}
	d := &draft{document: doc, role: role}
	if doc.apply(d.settings(), role); doc.err() != nil {
		return nil, doc.err()
	}
	if d.finish(); doc.err() != nil {
		return nil, doc.err()
	}
	return &d.Config, nil
}
