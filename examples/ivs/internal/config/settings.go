package config

import (
	"errors"
	"math"
	"path/filepath"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/rrc/virtualum"
	"github.com/ecallstack/ecallstack/timers"
	"github.com/ecallstack/ecallstack/usim"
	"github.com/ecallstack/ecallstack/usim/pcsc"
)

// draft is a Config being read, with room for each optional table.
type draft struct {
	Config
	*document
	role Role

	card, subscriber usim.SoftCardConfig
	reader           pcsc.Config
	socket           File
	gsm              virtualum.Addresses
	ims              IMS
	sip              SIP
}

// settings lists every key of the format.
func (d *draft) settings() []setting {
	const maxSQN = 1<<48 - 1
	transports := map[string]ims.Transport{"udp": ims.UDP, "tcp": ims.TCP}
	modes := map[string]usim.Mode{"no-ecall": usim.NoECall, "ecall-only": usim.ECallOnly, "ecall-and-normal": usim.ECallAndNormal}
	return slices.Concat(identity("card", either, &d.card), identity("subscriber", PSAP, &d.subscriber), d.timerSettings(), []setting{
		{"version", either, func(any) error { return nil }}, // checked before all others
		{"imei", either, text(&d.IMEI, imei)},
		{"ecall_only", Vehicle, flag(&d.ECallOnly)},
		d.file("vehicle", Vehicle, &d.Vehicle),
		d.file("store", Vehicle, &d.Store),
		d.file("log", either, &d.Log),

		{"card.mode", Vehicle, text(&d.card.Mode, oneOf(modes))},
		{"card.mnc_digits", either, whole(&d.card.MNCDigits, 2, 3)},
		{"card.sqn", either, whole(&d.card.SQN, 0, maxSQN)},
		{"card.test_number", Vehicle, text(&d.card.TestNumber, number)},
		{"card.test_uri", Vehicle, text(&d.card.TestURI, uri)},
		{"card.reconfiguration_number", Vehicle, text(&d.card.ReconfigurationNumber, number)},
		{"card.reconfiguration_uri", Vehicle, text(&d.card.ReconfigurationURI, uri)},

		{"pcsc.reader", either, text(&d.reader.Reader, verbatim)},
		d.file("pcsc.socket", either, &d.socket),
		{"pcsc.pin_env", either, text(&d.PIN, fromEnvironment(PIN))},
		{"pcsc.ask_pin", either, flag(&d.AskPIN)},

		{"gsm.downlink", either, text(&d.gsm.Downlink, destination)},
		{"gsm.uplink", either, text(&d.gsm.Uplink, destination)},
		{"gsm.interface", either, text(&d.gsm.Interface, address)},
		{"gsm.call_back", PSAP, text(&d.CallBack, number)},

		{"ims.local", Vehicle, text(&d.ims.Local, address)},
		{"ims.proxies", Vehicle, list(&d.ims.Proxies, destination)},
		{"ims.transport", Vehicle, text(&d.ims.Transport, oneOf(transports))},

		{"sip.listen", PSAP, text(&d.sip.Listen, listener)},
		{"sip.behind_proxy", PSAP, flag(&d.sip.BehindProxy)},

		{"inband.profile", either, text(&d.LabProfile, profileName)},
		d.file("inband.profile_file", either, &d.ProfileFile),

		d.file("audio.play", either, &d.Play),
		d.file("audio.record", either, &d.Record),

		d.file("at.pty", Vehicle, &d.ATLink),
		{"at.listen", Vehicle, text(&d.ATListen, listener)},

		{"redial.interval", Vehicle, duration(func(v time.Duration) { d.Redial.Interval = v })},
		{"redial.pause", Vehicle, duration(func(v time.Duration) { d.Redial.Pause = v })},
		{"redial.after_loss", Vehicle, duration(func(v time.Duration) { d.Redial.AfterLoss = v })},
		{"redial.limit", Vehicle, whole(&d.Redial.Limit, 0, math.MaxInt32)},
		{"redial.after_delivery", Vehicle, flag(&d.Redial.AfterDelivery)},
		{"redial.wait_when_busy", Vehicle, flag(&d.Redial.WaitWhenBusy)},
	})
}

// identity gives the keys that a card and its network share.
func identity(table string, role Role, card *usim.SoftCardConfig) []setting {
	algorithms := map[string]usim.Algorithm{"milenage": usim.Milenage, "test": usim.TestAlgorithm}
	return []setting{
		{table + ".imsi", role, text(&card.IMSI, imsi)},
		{table + ".algorithm", role, text(&card.Algorithm, oneOf(algorithms))},
		{table + ".k", role, text(&card.K, secretKey)},
		{table + ".k_env", role, text(&card.K, fromEnvironment(secretKey))},
		{table + ".opc", role, text(&card.OPc, secretKey)},
		{table + ".opc_env", role, text(&card.OPc, fromEnvironment(secretKey))},
	}
}

func (d *draft) timerSettings() (settings []setting) {
	d.Timers = timers.Durations{}
	for _, name := range timers.Names() {
		settings = append(settings, setting{"timers." + string(name), Vehicle, duration(func(v time.Duration) { d.Timers[name] = v })})
	}
	return settings
}

// file is a setting whose value is a path, relative to the configuration.
func (d *draft) file(key string, role Role, to *File) setting {
	return setting{key, role, text(to, func(path string) (File, error) {
		if !filepath.IsAbs(path) {
			path = filepath.Join(filepath.Dir(d.path), path)
		}
		if path == "-" { // a file's name here, not standard input
			path = "./-"
		}
		return File{Path: path, named: d.place(d.entries[key].line) + ": " + key}, nil
	})}
}

func profileName(name string) (bool, error) {
	if _, err := oneOf(map[string]bool{"lab": true})(name); err != nil {
		return false, errors.New(`the only profile with a name is "lab"; a file goes in profile_file`)
	}
	return true, nil
}
