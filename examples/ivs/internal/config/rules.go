package config

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ecallstack/ecallstack/rrc/virtualum"
	"github.com/ecallstack/ecallstack/usim"
)

// finish applies the rules that join several keys, and moves the tables that are present into the Config.
func (d *draft) finish() {
	d.atMostOne("card", "pcsc")
	d.atMostOne("pcsc.pin_env", "pcsc.ask_pin")
	d.atMostOne("inband.profile", "inband.profile_file")
	d.Card = d.finishCard("card", &d.card)
	if d.has("pcsc") {
		d.reader.Socket, d.Reader = d.socket.Path, &d.reader
	}
	if d.has("gsm") {
		d.finishGSM()
	}
	if d.role == Vehicle {
		d.finishVehicle()
	} else {
		d.finishPSAP()
	}
	d.protectFiles()
}

func (d *draft) finishVehicle() {
	d.needNetwork("ims")
	d.needOne("", "imei")
	d.needOne("", "vehicle")
	if !d.has("ims") || !d.needOne("ims", "ims.local") || !d.needOne("ims", "ims.proxies") {
		return
	}
	d.IMS = &d.ims
	for _, proxy := range d.ims.Proxies {
		if proxy.Addr().Is4() != d.ims.Local.Is4() {
			d.fail("ims.proxies", "%v cannot be reached from %v, which is of the other IP version", proxy, d.ims.Local)
		}
	}
}

func (d *draft) finishPSAP() {
	d.needNetwork("sip")
	d.atMostOne("gsm", "subscriber")
	if d.has("gsm") {
		d.needOne("gsm", "imei")
		d.needOne("gsm", "card", "pcsc")
		d.needOne("gsm", "inband.profile", "inband.profile_file")
	}
	if !d.has("sip") {
		return
	}
	for _, ofAMobile := range []string{"card", "pcsc", "imei", "log"} {
		d.atMostOne("sip", ofAMobile)
	}
	d.needOne("sip", "sip.listen")
	d.SIP, d.sip.Subscriber = &d.sip, d.finishCard("subscriber", &d.subscriber)
	if d.sip.BehindProxy && d.has("subscriber") {
		d.fail("subscriber", "behind a proxy, the proxy is the registrar")
	}
}

func (d *draft) needNetwork(overIP string) {
	if !d.has("gsm") && !d.has(overIP) {
		d.failAt(0, fmt.Errorf("%q needs a [gsm] or [%s] table: there is no default network", d.role, overIP))
	}
	d.atMostOne("gsm", overIP)
}

func (d *draft) finishGSM() {
	if !d.needOne("gsm", "gsm.downlink") || !d.needOne("gsm", "gsm.uplink") {
		return
	}
	if _, err := virtualum.UDP(d.gsm); err != nil {
		d.fail("gsm", "%s", strings.TrimPrefix(err.Error(), "virtualum: "))
	}
	d.GSM = &d.gsm
}

func (d *draft) finishCard(table string, card *usim.SoftCardConfig) *usim.SoftCardConfig {
	if !d.has(table) {
		return nil
	}
	d.atMostOne(table+".k", table+".k_env")
	d.atMostOne(table+".opc", table+".opc_env")
	complete := d.needOne(table, table+".imsi")
	complete = d.needOne(table, table+".k", table+".k_env") && complete
	if card.Algorithm == usim.Milenage {
		complete = d.needOne(table, table+".opc", table+".opc_env") && complete
	}
	if _, err := usim.NewSoftCard(*card); complete && err != nil {
		d.fail(table, "%w", err)
	}
	return card
}

// protectFiles refuses to write a file that is also read, or written for another purpose.
func (d *draft) protectFiles() {
	uses := map[string]int{absolute(d.path): 1}
	for _, file := range d.Files() {
		uses[absolute(file.Path)]++
	}
	for key, file := range map[string]File{"store": d.Store, "log": d.Log, "audio.record": d.Record, "at.pty": d.ATLink} {
		if file.Path != "" && uses[absolute(file.Path)] > 1 {
			d.fail(key, "%s is also used for something else, and would be overwritten", file.Path)
		}
	}
}

func absolute(path string) string {
	if full, err := filepath.Abs(path); err == nil {
		return full
	}
	return path
}

// needOne reports whether the file has one of the names. If not, it blames the table, or with "" the file.
func (d *draft) needOne(table string, names ...string) bool {
	if slices.ContainsFunc(names, d.has) {
		return true
	}
	d.failAt(d.entries[table].line, fmt.Errorf("%s is missing", strings.Join(names, " or ")))
	return false
}

func (d *draft) atMostOne(a, b string) {
	if d.has(a) && d.has(b) {
		d.fail(b, "cannot be used together with %s on line %d", a, d.entries[a].line)
	}
}
