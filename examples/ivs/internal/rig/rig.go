// Package rig opens what a configuration names: the card, the radio, the modem's profile, the audio and the log.
package rig

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"slices"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/config"
	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/rrc/virtualum"
	"github.com/ecallstack/ecallstack/usim"
	"github.com/ecallstack/ecallstack/usim/pcsc"
)

// Rig is the parts of one end of a call.
type Rig struct {
	// Config is the whole of a mobile's, but for the vehicle's data and the capture.
	ecall.Config
	// Settings is what it was made from.
	Settings *config.Config

	closers []func() error
}

// Open sends nothing to the network. It writes no file until all else has been found in order.
func Open(settings *config.Config) (*Rig, error) {
	r := &Rig{Settings: settings, Config: ecall.Config{
		IMEI: settings.IMEI, PIN: settings.PIN, ECallOnly: settings.ECallOnly, Timers: settings.Timers, Redial: settings.Redial,
	}}
	if settings.Store.Path != "" {
		r.Store = ecall.FileStore(settings.Store.Path)
	}
	for _, open := range []func() error{r.checkNetwork, r.openProfile, r.openCard, r.openAudio, r.openLog, r.openRadio} {
		if err := open(); err != nil {
			return nil, errors.Join(err, r.Close())
		}
	}
	return r, nil
}

// Close finishes the files and lets go of the card.
func (r *Rig) Close() (err error) {
	for _, closer := range slices.Backward(r.closers) {
		err = errors.Join(err, closer())
	}
	return err
}

func (r *Rig) checkNetwork() error {
	if r.Settings.GSM != nil && newCoder() == nil {
		return errors.New(`speech on GSM needs the full-rate codec, which this build lacks: install libgsm1-dev and libopencore-amrnb-dev, and build with "-tags vocoders"`)
	}
	over := r.Settings.IMS
	if over == nil {
		return nil
	}
	r.IMS = ecall.IMSConfig{Network: ims.HostNetwork(over.Local), Proxies: over.Proxies, Transport: over.Transport}
	probe, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(over.Local, 0)))
	if err != nil {
		return fmt.Errorf("ims.local: %v is not an address of this machine: %w", over.Local, err)
	}
	return probe.Close()
}

func (r *Rig) openRadio() error {
	if r.Settings.GSM == nil {
		return nil
	}
	air, err := virtualum.UDP(*r.Settings.GSM)
	if err != nil {
		return err
	}
	r.Radio, err = virtualum.New(virtualum.Config{Air: air, NewCoder: newCoder, Log: r.Log})
	return err
}

func (r *Rig) openProfile() error {
	if r.Settings.LabProfile {
		r.InBandProfile = inband.LabProfile()
	}
	return readFile(r.Settings.ProfileFile, func(file *os.File) (err error) {
		r.InBandProfile, err = inband.LoadProfile(file)
		return err
	})
}

func (r *Rig) openCard() (err error) {
	if r.Settings.Card != nil {
		r.Card, err = usim.NewSoftCard(*r.Settings.Card)
	}
	if r.Settings.Reader == nil {
		return err
	}
	card, err := pcsc.Open(*r.Settings.Reader)
	if err != nil {
		return err
	}
	r.Card, r.closers = card, append(r.closers, card.Close)
	return nil
}

func (r *Rig) openLog() error {
	if r.Settings.Log.Path == "" {
		return nil
	}
	file, err := os.OpenFile(r.Settings.Log.Path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return r.Settings.Log.Blame(err)
	}
	r.Log = slog.New(slog.NewTextHandler(file, &slog.HandlerOptions{Level: slog.LevelDebug}))
	r.closers = append(r.closers, file.Close)
	return nil
}

// readFile does nothing if the configuration names no such file.
func readFile(named config.File, read func(*os.File) error) error {
	if named.Path == "" {
		return nil
	}
	file, err := os.Open(named.Path)
	if err != nil {
		return named.Blame(err)
	}
	defer func() { _ = file.Close() }()
	return named.Blame(read(file))
}
