package atcmd

import (
	"fmt"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/rrc"
)

// registration is what +CREG or +CEREG reports on.
type registration int

const (
	anyNetwork registration = iota
	eps
)

var registrations = [...]string{anyNetwork: "+CREG", eps: "+CEREG"}

// accessTechnologies has the values of <AcT>.
var accessTechnologies = map[rrc.RAT]int{rrc.GERAN: 0, rrc.UTRA: 2, rrc.EUTRA: 7}

// describe gives <stat>, and with reports set to 2 the cell (TS 27.007 7.2 and 10.1.22).
func (r registration) describe(s ecall.Status, reports int) string {
	const notSearching, home, searching, denied, outOfCoverage, roaming = "0", "1", "2", "3", "4", "5"
	switch {
	case s.State == ecall.Off || s.Service == ecall.Inactive:
		return notSearching
	case s.Service == ecall.NoService:
		return searching
	case r == eps && s.RAT != rrc.EUTRA:
		return outOfCoverage
	case s.Service == ecall.LimitedService:
		return denied
	case s.Service != ecall.Registered:
		return searching
	}
	stat := home
	if s.Roaming {
		stat = roaming
	}
	if technology, ok := accessTechnologies[s.RAT]; ok && reports == 2 {
		return fmt.Sprintf(`%s,"%04X","%08X",%d`, stat, s.Area, s.Cell, technology)
	}
	return stat
}

func registrationCommand(r registration) command {
	return command{
		highest: []int{2}, values: "(0-2)",
		read: func(s *session) string {
			reports := s.registrationReports[r]
			return fmt.Sprintf("%d,%s", reports, r.describe(s.modem.status(), reports))
		},
		set: func(s *session, v []int) error {
			s.registrationReports[r], s.reported[r] = v[0], r.describe(s.modem.status(), v[0])
			return nil
		},
	}
}

// reportRegistrations tells the terminal of the changes that it has asked to hear of.
func (s *session) reportRegistrations() {
	for r, reports := range s.registrationReports {
		if reports == 0 {
			continue
		}
		if now := registration(r).describe(s.modem.status(), reports); now != s.reported[r] {
			s.reported[r] = now
			s.say(registrations[r] + ": " + now)
		}
	}
}
