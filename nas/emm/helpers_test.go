package emm_test

import (
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/mme"
	"github.com/ecallstack/ecallstack/internal/sim/simtest/epstest"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/emm"
	"github.com/ecallstack/ecallstack/rrc"
)

type rig = epstest.Rig

var (
	run  = epstest.Run
	test = epstest.Test

	combined = emm.Registration{VoIMS: true, EMS: true, Combined: true, LAI: epstest.LAI, TMSI: epstest.TMSI, Authenticated: true}
	epsOnly  = emm.Registration{VoIMS: true, EMS: true, Authenticated: true}
)

func once(cause eps.EMMCause) mme.Reaction { return mme.Reaction{Times: 1, Cause: uint8(cause)} }

func events(list ...emm.Event) []emm.Event       { return list }
func messages(list ...eps.Message) []eps.Message { return list }

func registered(r emm.Registration) emm.Event { return emm.Registered{Registration: r} }

func rejected(procedure string, cause eps.EMMCause) emm.Event {
	return emm.Failed{Failure: nas.Failure{Procedure: procedure, Kind: nas.Rejected, Cause: uint8(cause)}}
}

func failed(procedure string, kind nas.FailureKind) emm.Event {
	return emm.Failed{Failure: nas.Failure{Procedure: procedure, Kind: kind}}
}

func brokeOff(procedure string, reason access.Reason) emm.Event {
	return emm.Failed{Failure: nas.Failure{Procedure: procedure, Kind: nas.LowerLayers, Access: reason}}
}

func lastRequest(r *rig, c *sim.Cell) lterrc.ConnectionRequest {
	requests := epstest.Station(c).Requests
	require.NotEmpty(r.T, requests)
	return requests[len(requests)-1]
}

func connections(c *sim.Cell) int { return len(epstest.Station(c).Requests) }

// gaps gives the times between the messages of a type, to the second.
func gaps[M eps.Message](r *rig) (list []time.Duration) {
	var last time.Time
	for _, s := range r.Sent() {
		if _, ok := s.Message.(M); ok {
			if !last.IsZero() {
				list = append(list, s.At.Sub(last).Round(time.Second))
			}
			last = s.At
		}
	}
	return list
}

func loseCell(r *rig) {
	r.Unit(func() {
		r.Controller.AbortAll()
		r.Controller.Leave()
		r.EMM.LoseCell()
	})
}

// forge sends a message with no protection.
func forge(r *rig, m eps.Message) {
	plain, err := eps.Encode(m)
	require.NoError(r.T, err)
	forgePDU(r, plain)
}

func forgePDU(r *rig, pdu []byte) {
	r.Network(func() { require.True(r.T, r.MME.InjectPDU(pdu), "no connection") })
}

// stallAttach leaves the unit waiting for the answer to its first attach request.
func stallAttach(r *rig) {
	r.MME.OnAttach = mme.Reaction{Times: 1}
	r.PowerOn()
	r.Expect(emm.RegisteredInitiated)
	r.Forget()
}

// stallUpdate leaves the unit waiting for the answer to an update request on cell B.
func stallUpdate(r *rig) {
	r.AttachAndIdle()
	r.MME.OnTAU = mme.Reaction{Times: 1}
	r.CampOn(r.B)
	r.Expect(emm.UpdatingInitiated)
	r.Forget()
}

// stallService leaves the unit waiting for the answer to a service request.
func stallService(r *rig) {
	r.AttachAndIdle()
	r.MME.OnService = mme.Reaction{Times: 1}
	r.Unit(r.EMM.RequestService)
	r.Expect(emm.ServiceRequestInitiated)
}

// stallDetach leaves the unit waiting for the answer to the detach of the inactivity procedure.
func stallDetach(r *rig) {
	r.AttachAndIdle()
	r.MME.OnDetach = mme.Silence()
	r.Unit(func() { r.Only.Restrict(true) })
	r.Expect(emm.DeregisteredInitiated)
}

// addGSM puts a cell on the air that the MME can redirect to.
func addGSM(r *rig) (c *sim.Cell) {
	r.Network(func() {
		c = r.World.AddCell(gsmCell, -70, access.Broadcast{}, func(*sim.Cell) sim.Station { return muteStation{} })
	})
	return c
}

var gsmCell = rrc.CellID{RAT: rrc.GERAN, Frequency: 20}

type muteStation struct{ sim.Station }

func (muteStation) SystemInfo() []rrc.Message { return nil }
