/* The C interface of ecallstack: the vehicle's side of eCall. See docs/c.md.
 *
 * Ownership. Memory never changes hands. Every pointer, in either direction, is
 * lent until the call that received it returns, and the receiver copies what it
 * needs. The one exception is each port's context, which the stack keeps and never reads.
 *
 * Threads. Every function may be called from any thread, but not from a signal
 * handler. Callbacks come on the stack's own threads, from ecall_start until
 * ecall_stop returns. Different ports are called at the same time. One port's
 * callbacks come one at a time, except where noted and except that the stack does
 * not wait for one that is overdue. A callback may call any function here but
 * ecall_stop. It must return: no longjmp, no C++ exception.
 *
 * A callback gives 0 for success. Any other value is reported in an ECALL_EVENT_FAULT.
 */
#ifndef ECALL_H
#define ECALL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* An in-vehicle system. 0 is never one. */
typedef uintptr_t ecall_ivs;

typedef enum {
    ECALL_OK,
    ECALL_ERR_INVALID,         /* a bad argument or configuration */
    ECALL_ERR_STOPPED,         /* no such IVS is running */
    ECALL_ERR_BUSY,            /* a call is in progress */
    ECALL_ERR_NO_CALL,
    ECALL_ERR_NOT_CANCELLABLE, /* only the PSAP can end this call */
    ECALL_ERR_LIMITED_SERVICE, /* only emergency calls are possible here */
    ECALL_ERR_ECALL_ONLY,      /* an eCall-only unit cannot call this number */
    ECALL_ERR_NO_NUMBER,       /* the card has no number for this call */
    ECALL_ERR_NO_NETWORK,
    ECALL_ERR_TIMEOUT,
    ECALL_ERR_OTHER
} ecall_result;

typedef struct ecall_bytes {
    const uint8_t *data;
    size_t size;
} ecall_bytes;

enum {
    ECALL_FRAME_SAMPLES = 160, /* 20 ms at 8 kHz */
    ECALL_ADDRESS_SIZE = 64,
    ECALL_TEXT_SIZE = 256
};

/* ---- Radio: layers 1 and 2. Go's package rrc describes each request and indication. */

typedef enum { ECALL_RAT_NONE, ECALL_RAT_EUTRA, ECALL_RAT_UTRA, ECALL_RAT_GERAN, ECALL_RAT_CDMA } ecall_rat;

typedef enum {
    ECALL_CHANNEL_NONE, ECALL_BCH, ECALL_BCCH, ECALL_PCCH, ECALL_CCCH, ECALL_DCCH, ECALL_SACCH, ECALL_GPRS
} ecall_channel;

typedef struct ecall_cell_id {
    ecall_rat rat;
    uint32_t frequency; /* EARFCN, UARFCN, ARFCN or CDMA channel */
    uint16_t physical;  /* cell identity, scrambling code, BSIC or pilot offset */
} ecall_cell_id;

typedef struct ecall_cell {
    ecall_cell_id id;
    int level, quality; /* dBm; dB, or 0 if not measured */
} ecall_cell;

typedef struct ecall_message {
    ecall_channel channel;
    uint8_t srb;
    ecall_bytes bytes;
    uint32_t count; /* PDCP COUNT and MAC-I, on LTE's DCCH */
    uint8_t mac[4];
} ecall_message;

typedef enum {
    ECALL_SEARCH, ECALL_CAMP, ECALL_ACCESS, ECALL_SEND, ECALL_CONNECT, ECALL_SECURE, ECALL_FILTER, ECALL_RELEASE
} ecall_request_type;

/* Fields that a request does not use are zero. */
typedef struct ecall_request {
    ecall_request_type what;
    ecall_cell_id cell;    /* CAMP, CONNECT */
    ecall_message message; /* ACCESS, SEND; for CONNECT, the network's order */
    /* CONNECT */
    ecall_bytes bearers;
    bool speech;
    uint8_t gsm_channel[3], gsm_mode;
    ecall_bytes gsm_first;
    /* SECURE */
    uint8_t algorithm;
    ecall_bytes signalling_key, user_plane_key;
    uint32_t start;
    /* FILTER */
    uint8_t bearer, default_bearer;
    ecall_bytes tft;
} ecall_request;

typedef enum {
    ECALL_MEASURED, ECALL_RECEIVED, ECALL_ACCESS_SENT, ECALL_LINK_UP, ECALL_LINK_LOST, ECALL_RESET
} ecall_indication_type;

typedef struct ecall_indication {
    ecall_indication_type what;
    /* MEASURED */
    const ecall_cell *cells;
    size_t cell_count;
    bool searched;
    /* RECEIVED */
    ecall_cell_id cell;
    ecall_message message;
    uint32_t frame;  /* ACCESS_SENT */
    uint16_t rnti;   /* LINK_UP */
    bool contention; /* LINK_LOST */
} ecall_indication;

typedef struct ecall_radio {
    void *context;
    /* These three return promptly. From start until stop the radio calls ecall_radio_report.
     * Stop also ends any bearer and speech channel that is still open. */
    int (*start)(void *context, ecall_ivs report_to);
    int (*request)(void *context, const ecall_request *request);
    int (*stop)(void *context);

    /* Optional, as a pair; without them there is no IMS call. The radio brings up a network
     * interface for the bearer, and the stack binds ordinary sockets to its address. That
     * arrives as the network assigned it, as text; the radio may replace it, as it must for
     * a link-local IPv6 one. close_bearer may overlap any other callback. */
    int (*open_bearer)(void *context, uint8_t id, char address[ECALL_ADDRESS_SIZE]);
    void (*close_bearer)(void *context, uint8_t id);

    /* Optional, all three; without them a circuit-switched call has no audio and no MSD.
     * exchange_speech sends up, waits for the next 20 ms tick and fills down. It and close_speech
     * may overlap each other and any other callback; on a closed channel it must fail. */
    int (*open_speech)(void *context, uintptr_t *channel);
    int (*exchange_speech)(void *context, uintptr_t channel, const int16_t *up, int16_t *down);
    void (*close_speech)(void *context, uintptr_t channel);
} ecall_radio;

/* ---- The other ports. Each is absent if its callbacks are NULL. */

enum { ECALL_NO_CARD = -1 };

typedef struct ecall_card {
    void *context;
    /* Exchanges one APDU, and may block. *size arrives as the room in response, and leaves as
     * the length of the data and the two status octets. An empty slot gives ECALL_NO_CARD. */
    int (*transmit)(void *context, ecall_bytes command, uint8_t *response, size_t *size);
} ecall_card;

enum {
    ECALL_GASOLINE = 1, ECALL_DIESEL = 2, ECALL_NATURAL_GAS = 4, ECALL_PROPANE = 8,
    ECALL_ELECTRIC = 16, ECALL_HYDROGEN = 32, ECALL_OTHER_STORAGE = 64
};

typedef struct ecall_vehicle_data {
    char vin[18];
    char category[8]; /* of EU type approval: "M1", "N1", "L3e", ... or "other" */
    uint8_t propulsion;
    uint8_t occupants; /* 255 if unknown */
    /* Degrees, or NaN if unknown: the position now, earlier, and earlier still. */
    double latitude[3], longitude[3];
    double heading;
    bool position_trusted;
} ecall_vehicle_data;

typedef struct ecall_vehicle {
    void *context;
    /* Fills in what is known: data arrives as "unknown". It is called at the trigger and for each
     * update. If it is late or fails, the last good data goes out on time. */
    int (*read)(void *context, ecall_vehicle_data *data);
} ecall_vehicle;

typedef struct ecall_audio {
    void *context;
    /* Plays one frame and records one, every 20 ms of a call. It does not wait. */
    int (*exchange)(void *context, const int16_t *speaker, int16_t *microphone);
} ecall_audio;

typedef struct ecall_store {
    void *context;
    /* Both may block. *size arrives as the room in data, and leaves as the length of what
     * was last saved, or 0. Saving nothing erases. The bytes hold the last MSD. */
    int (*load)(void *context, uint8_t *data, size_t *size);
    int (*save)(void *context, ecall_bytes data);
} ecall_store;

/* Begin with all zeros. It needs imei, and either radio or local_address and proxy. */
typedef struct ecall_config {
    const char *imei, *pin, *apn;
    bool ecall_only;
    /* The text of an in-band profile (docs/inband.md). Without it no MSD goes in-band. */
    const char *inband_profile;
    /* For a unit whose modem already gives IP: its own address, and the P-CSCF's "address:port". */
    const char *local_address, *proxy;
    ecall_radio radio;
    ecall_card card;
    ecall_vehicle vehicle;
    ecall_audio audio;
    ecall_store store;
} ecall_config;

/* ---- Events and status. Go's package ecall describes each. */

typedef enum {
    ECALL_KIND_NONE, ECALL_AUTOMATIC, ECALL_MANUAL, ECALL_TEST, ECALL_RECONFIGURATION, /* these four can be triggered */
    ECALL_EMERGENCY, ECALL_ORDINARY, ECALL_CALL_BACK
} ecall_kind;

typedef enum {
    ECALL_EVENT_OTHER, /* it has only its text */
    ECALL_EVENT_TRIGGERED, ECALL_EVENT_DIALLING, ECALL_EVENT_REDIALLING, ECALL_EVENT_ALERTING,
    ECALL_EVENT_INCOMING, ECALL_EVENT_CONNECTED, ECALL_EVENT_MSD_REQUESTED, ECALL_EVENT_MSD_DELIVERED,
    ECALL_EVENT_MSD_FAILED, ECALL_EVENT_CABIN_MUTED, ECALL_EVENT_CABIN_UNMUTED, ECALL_EVENT_ENDED,
    ECALL_EVENT_CALL_FAILED, /* in place of ENDED: refused, never connected, or lost for good */
    ECALL_EVENT_SERVICE_CHANGED, ECALL_EVENT_FAULT, ECALL_EVENT_FAULT_CLEARED
} ecall_event_type;

typedef struct ecall_event {
    ecall_event_type what;
    ecall_kind kind;            /* TRIGGERED, DIALLING, INCOMING, CONNECTED, ENDED, CALL_FAILED */
    char text[ECALL_TEXT_SIZE]; /* for people: UTF-8, cut to fit */
} ecall_event;

typedef enum {
    ECALL_OFF, ECALL_IDLE, ECALL_CALLING, ECALL_WAITING_TO_REDIAL, ECALL_RINGING, ECALL_IN_CALL
} ecall_state;

typedef enum {
    ECALL_NO_SERVICE, ECALL_LIMITED_SERVICE, ECALL_INACTIVE, ECALL_UNREGISTERED, ECALL_REGISTERED
} ecall_service;

typedef struct ecall_status {
    ecall_state state;
    ecall_kind kind;
    ecall_service service;
    ecall_rat rat;
    bool ready; /* nothing would prevent an eCall: for the warning lamp */
    int64_t call_back_left_ms;
    int64_t next_deadline_ms; /* for a wake-up alarm; 0 if the stack has no work ahead */
    uint32_t events_dropped;
    char problems[ECALL_TEXT_SIZE];
} ecall_status;

/* ---- Functions. Only ecall_stop and ecall_next_event wait. */

/* Switches a unit on. *ivs is set before the first callback. On failure, why says the cause; it may be NULL. */
ecall_result ecall_start(const ecall_config *config, ecall_ivs *ivs, char why[ECALL_TEXT_SIZE]);
/* Ends any call, detaches, waits for the callbacks under way and frees the unit.
 * From then on, every function gives ECALL_ERR_STOPPED for it. */
ecall_result ecall_stop(ecall_ivs ivs);

ecall_result ecall_trigger(ecall_ivs ivs, ecall_kind kind);
ecall_result ecall_dial(ecall_ivs ivs, const char *number);
ecall_result ecall_answer(ecall_ivs ivs);
ecall_result ecall_cancel(ecall_ivs ivs);
/* Deletes what the store holds. */
ecall_result ecall_erase(ecall_ivs ivs);
ecall_result ecall_get_status(ecall_ivs ivs, ecall_status *status);
/* Gives each event once, in order. A negative timeout waits until ecall_stop. The stack
 * never waits for the reader: beyond 256 unread events it drops the oldest. */
ecall_result ecall_next_event(ecall_ivs ivs, ecall_event *event, int timeout_ms);

/* Passes on what the radio has to say, in order. */
ecall_result ecall_radio_report(ecall_ivs ivs, const ecall_indication *indication);
/* Has the card read again. Call it when one is put in, pulled out or refreshed. */
ecall_result ecall_card_changed(ecall_ivs ivs);

#ifdef __cplusplus
}
#endif
#endif
