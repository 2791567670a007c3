package emm_test

import (
	"fmt"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/emm"
	"github.com/ecallstack/ecallstack/nas/esm"
	"github.com/ecallstack/ecallstack/timers"
)

// An eCall-only unit finds a cell, and stays silent on it.
func Example() {
	l := loop.New(loop.Config{Clock: timers.GoClock()})
	rule := nas.NewECallOnly(l, func() {})
	rule.Restrict(true)
	m := emm.New(nas.Env{Loop: l, Context: access.NewContext("49015420323751"), ECallOnly: rule}, nil, func(emm.Event) {})
	m.Bind(esm.New(l, m, esm.Config{}, func(esm.Event) {}))

	m.SetCard(&uicc.Profile{IMSI: "001010123456789"})
	fmt.Println(m.State())
	m.Camp(access.Serving{})
	fmt.Println(m.State())
	// Output:
	// EMM-DEREGISTERED.PLMN-SEARCH
	// EMM-DEREGISTERED.eCALL-INACTIVE
}
