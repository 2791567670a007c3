/* For the Go files alone. Go cannot call a function pointer or write const, so these do it. */
#ifndef ECALL_BRIDGE_H
#define ECALL_BRIDGE_H

#include <stdlib.h>
#include <string.h>

#include "ecall.h"

/* With these, the compiler checks each exported function against its declaration. */
typedef const ecall_config const_config;
typedef const ecall_indication const_indication;
typedef const ecall_request const_request;
typedef const char const_char;
typedef const int16_t const_sample;

static inline int radio_start(ecall_radio *p, ecall_ivs ivs) { return p->start(p->context, ivs); }
static inline int radio_request(ecall_radio *p, ecall_request *r) { return p->request(p->context, r); }
static inline int radio_stop(ecall_radio *p) { return p->stop(p->context); }
static inline int open_bearer(ecall_radio *p, uint8_t id, char *address) { return p->open_bearer(p->context, id, address); }
static inline int close_bearer(ecall_radio *p, uint8_t id) { p->close_bearer(p->context, id); return 0; }
static inline int open_speech(ecall_radio *p, uintptr_t *channel) { return p->open_speech(p->context, channel); }
static inline int exchange_speech(ecall_radio *p, uintptr_t channel, int16_t *up, int16_t *down) { return p->exchange_speech(p->context, channel, up, down); }
static inline int close_speech(ecall_radio *p, uintptr_t channel) { p->close_speech(p->context, channel); return 0; }
static inline int card_transmit(ecall_card *p, ecall_bytes command, uint8_t *response, size_t *size) { return p->transmit(p->context, command, response, size); }
static inline int vehicle_read(ecall_vehicle *p, ecall_vehicle_data *data) { return p->read(p->context, data); }
static inline int audio_exchange(ecall_audio *p, int16_t *speaker, int16_t *microphone) { return p->exchange(p->context, speaker, microphone); }
static inline int store_load(ecall_store *p, uint8_t *data, size_t *size) { return p->load(p->context, data, size); }
static inline int store_save(ecall_store *p, ecall_bytes data) { return p->save(p->context, data); }

#endif
