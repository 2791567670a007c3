/* A simulated network, radio, card and PSAP, to test firmware against in real time.
 * They are in the archive only with the build tag "simulator". The rules of ecall.h apply. */
#ifndef ECALL_SIM_H
#define ECALL_SIM_H

#include "ecall.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef uintptr_t ecall_sim;

/* Makes a network with one cell, or with ECALL_RAT_NONE an IMS alone. With that and with LTE,
 * the IMS listens on 127.0.0.1:5060. The PSAP's operator echoes what it hears. It gives 0 on failure. */
ecall_sim ecall_sim_open(ecall_rat rat);
/* Gives the number of protocol violations, each of which went to stderr. Stop the IVS first. */
int ecall_sim_close(ecall_sim sim);

/* The text of the PSAP's in-band profile, whose tables are stand-ins. It lasts until ecall_sim_close. */
const char *ecall_sim_inband_profile(ecall_sim sim);

/* These do the work of the callbacks in ecall_radio and ecall_card. */
int ecall_sim_radio_start(ecall_sim sim, ecall_ivs report_to);
int ecall_sim_radio_request(ecall_sim sim, const ecall_request *request);
int ecall_sim_radio_stop(ecall_sim sim);
int ecall_sim_open_speech(ecall_sim sim, uintptr_t *channel);
int ecall_sim_exchange_speech(ecall_sim sim, uintptr_t channel, const int16_t *up, int16_t *down);
void ecall_sim_close_speech(ecall_sim sim, uintptr_t channel);
int ecall_sim_card_transmit(ecall_sim sim, ecall_bytes command, uint8_t *response, size_t *size);

/* Gives the last MSD as the PSAP decoded it, without the earlier positions, or false if there is none. */
bool ecall_sim_psap_msd(ecall_sim sim, ecall_vehicle_data *data, bool *automatic);
void ecall_sim_psap_hang_up(ecall_sim sim);

#ifdef __cplusplus
}
#endif
#endif
