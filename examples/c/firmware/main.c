/* A telematics unit in miniature. It places an eCall on the simulated network, and checks each step.
 *
 *     firmware gsm | umts | 1x | lte | ip
 *
 * Where real firmware would reach its modem and card, the callbacks forward to the simulator.
 */
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ecall.h"
#include "ecall_sim.h"

#define CHECK(condition) check(condition, #condition, __LINE__)

static void check(bool ok, const char *condition, int line) {
    if (!ok) {
        fprintf(stderr, "line %d: not true: %s\n", line, condition);
        exit(1);
    }
}

/* The hardware. It is every port's context. */
struct board {
    ecall_sim sim;
    atomic_bool card_pulled;
    atomic_int bearers_opened, loud_frames_played;
    pthread_mutex_t flash_lock;
    uint8_t flash[1024];
    size_t flash_used;
};

static const ecall_vehicle_data van = {
    .vin = "CF1RMWARE00000042", .category = "N1", .propulsion = ECALL_DIESEL | ECALL_ELECTRIC, .occupants = 3,
    .latitude = {48.2082, 48.2080, 48.2077}, .longitude = {16.3738, 16.3735, 16.3731}, .heading = 34, .position_trusted = true,
};

static ecall_sim sim_of(void *context) { return ((struct board *)context)->sim; }

static int radio_start(void *context, ecall_ivs ivs) { return ecall_sim_radio_start(sim_of(context), ivs); }
static int radio_request(void *context, const ecall_request *r) { return ecall_sim_radio_request(sim_of(context), r); }
static int radio_stop(void *context) { return ecall_sim_radio_stop(sim_of(context)); }
static int open_speech(void *context, uintptr_t *channel) { return ecall_sim_open_speech(sim_of(context), channel); }
static void close_speech(void *context, uintptr_t channel) { ecall_sim_close_speech(sim_of(context), channel); }

static int exchange_speech(void *context, uintptr_t channel, const int16_t *up, int16_t *down) {
    return ecall_sim_exchange_speech(sim_of(context), channel, up, down);
}

/* Real firmware gives the modem's network interface this address. Here every bearer is the loopback interface. */
static int open_bearer(void *context, uint8_t id, char address[ECALL_ADDRESS_SIZE]) {
    struct board *board = context;
    printf("bearer %d was assigned %s\n", id, address);
    board->bearers_opened++;
    strcpy(address, "127.0.0.1");
    return 0;
}

static void close_bearer(void *context, uint8_t id) {
    (void)context;
    printf("bearer %d closed\n", id);
}

static int card_transmit(void *context, ecall_bytes command, uint8_t *response, size_t *size) {
    struct board *board = context;
    return board->card_pulled ? ECALL_NO_CARD : ecall_sim_card_transmit(board->sim, command, response, size);
}

static int vehicle_read(void *context, ecall_vehicle_data *data) {
    (void)context;
    *data = van;
    return 0;
}

/* The microphone hears a 500 Hz tone, which the PSAP's operator echoes to the speaker. */
static int audio_exchange(void *context, const int16_t *speaker, int16_t *microphone) {
    struct board *board = context;
    long level = 0;
    for (int i = 0; i < ECALL_FRAME_SAMPLES; i++) {
        microphone[i] = i % 16 < 8 ? 8000 : -8000;
        level += abs(speaker[i]);
    }
    board->loud_frames_played += level / ECALL_FRAME_SAMPLES > 2000;
    return 0;
}

static int store_load(void *context, uint8_t *data, size_t *size) {
    struct board *board = context;
    pthread_mutex_lock(&board->flash_lock);
    bool fits = board->flash_used <= *size;
    if (fits) memcpy(data, board->flash, *size = board->flash_used);
    pthread_mutex_unlock(&board->flash_lock);
    return !fits;
}

static int store_save(void *context, ecall_bytes data) {
    struct board *board = context;
    if (data.size > sizeof board->flash) return 1;
    pthread_mutex_lock(&board->flash_lock);
    if ((board->flash_used = data.size) > 0) memcpy(board->flash, data.data, data.size);
    pthread_mutex_unlock(&board->flash_lock);
    return 0;
}

static ecall_config configure(struct board *board, ecall_rat rat) {
    ecall_config config = {
        .imei = "490154203237518",
        .inband_profile = ecall_sim_inband_profile(board->sim),
        .card = {board, card_transmit},
        .vehicle = {board, vehicle_read},
        .audio = {board, audio_exchange},
        .store = {board, store_load, store_save},
    };
    if (rat == ECALL_RAT_NONE) {
        config.local_address = "127.0.0.1";
        config.proxy = "127.0.0.1:5060";
    } else {
        config.radio = (ecall_radio){
            board, radio_start, radio_request, radio_stop, open_bearer, close_bearer, open_speech, exchange_speech, close_speech,
        };
    }
    return config;
}

/* Prints the events up to the first of a type. */
static ecall_event await(ecall_ivs ivs, ecall_event_type what) {
    ecall_event event;
    do {
        CHECK(ecall_next_event(ivs, &event, 30000) == ECALL_OK);
        puts(event.text);
    } while (event.what != what);
    return event;
}

/* Prints events until a condition holds, for 10 s at most. */
#define AWAIT_THAT(ivs, condition) \
    for (int tries = 0; !(condition); tries++) { \
        ecall_event event; \
        check(tries < 200, #condition, __LINE__); \
        if (ecall_next_event(ivs, &event, 50) == ECALL_OK) puts(event.text); \
    }

static ecall_status status_of(ecall_ivs ivs) {
    ecall_status status;
    CHECK(ecall_get_status(ivs, &status) == ECALL_OK);
    return status;
}

static void place_ecall(struct board *board, ecall_ivs ivs, ecall_rat rat) {
    CHECK(ecall_trigger(ivs, ECALL_AUTOMATIC) == ECALL_OK);
    CHECK(await(ivs, ECALL_EVENT_CONNECTED).kind == ECALL_AUTOMATIC);
    await(ivs, ECALL_EVENT_MSD_DELIVERED);

    ecall_vehicle_data got;
    bool automatic;
    CHECK(ecall_sim_psap_msd(board->sim, &got, &automatic) && automatic);
    printf("the PSAP has %s (%s) at %.4f, %.4f\n", got.vin, got.category, got.latitude[0], got.longitude[0]);
    CHECK(strcmp(got.vin, van.vin) == 0 && strcmp(got.category, van.category) == 0);
    CHECK(got.propulsion == van.propulsion && got.occupants == van.occupants && got.position_trusted);
    CHECK(fabs(got.latitude[0] - van.latitude[0]) < 1e-6 && fabs(got.longitude[0] - van.longitude[0]) < 1e-6);
    CHECK(fabs(got.heading - van.heading) <= 1);

    ecall_status status = status_of(ivs);
    CHECK(status.state == ECALL_IN_CALL && status.kind == ECALL_AUTOMATIC && status.rat == rat && status.ready);
    CHECK((board->bearers_opened > 0) == (rat == ECALL_RAT_EUTRA));
    CHECK(ecall_cancel(ivs) == ECALL_ERR_NOT_CANCELLABLE && ecall_erase(ivs) == ECALL_ERR_BUSY);
    AWAIT_THAT(ivs, board->loud_frames_played >= 25);

    ecall_sim_psap_hang_up(board->sim);
    await(ivs, ECALL_EVENT_ENDED);
}

static void *read_events(void *ivs) {
    ecall_event event;
    while (ecall_next_event(*(ecall_ivs *)ivs, &event, -1) == ECALL_OK) puts(event.text);
    return NULL;
}

/* The store keeps the call-back window through a restart. */
static void restart(struct board *board, const ecall_config *config) {
    ecall_ivs ivs;
    CHECK(ecall_start(config, &ivs, NULL) == ECALL_OK);
    AWAIT_THAT(ivs, status_of(ivs).call_back_left_ms > 0 && status_of(ivs).ready);

    board->card_pulled = true;
    CHECK(ecall_card_changed(ivs) == ECALL_OK);
    AWAIT_THAT(ivs, !status_of(ivs).ready && strstr(status_of(ivs).problems, "no card"));

    /* A dialled call can be cancelled even if it has connected by then. */
    CHECK(ecall_dial(ivs, "112") == ECALL_OK && ecall_cancel(ivs) == ECALL_OK);
    CHECK(await(ivs, ECALL_EVENT_ENDED).kind == ECALL_EMERGENCY);
    CHECK(ecall_answer(ivs) == ECALL_ERR_NO_CALL && ecall_dial(ivs, "police") == ECALL_ERR_INVALID);
    CHECK(ecall_trigger(ivs, (ecall_kind)99) == ECALL_ERR_INVALID && ecall_get_status(ivs, NULL) == ECALL_ERR_INVALID);
    CHECK(ecall_radio_report(ivs, &(ecall_indication){.what = ECALL_MEASURED, .cell_count = 1}) == ECALL_ERR_INVALID);

    pthread_t reader; /* stopping wakes a thread that waits for events */
    CHECK(pthread_create(&reader, NULL, read_events, &ivs) == 0);
    CHECK(ecall_stop(ivs) == ECALL_OK);
    pthread_join(reader, NULL);
}

static void refuse_bad_configurations(ecall_config config) {
    ecall_ivs ivs;
    char why[ECALL_TEXT_SIZE];
    CHECK(ecall_start(NULL, &ivs, NULL) == ECALL_ERR_INVALID);
    config.imei = "123";
    CHECK(ecall_start(&config, &ivs, why) == ECALL_ERR_INVALID && ivs == 0 && strstr(why, "IMEI"));
    config.store.save = NULL;
    CHECK(ecall_start(&config, &ivs, why) == ECALL_ERR_INVALID && strstr(why, "store.load and save"));
}

int main(int argc, char **argv) {
    static const char *const networks[] = {
        [ECALL_RAT_NONE] = "ip", [ECALL_RAT_EUTRA] = "lte", [ECALL_RAT_UTRA] = "umts", [ECALL_RAT_GERAN] = "gsm", [ECALL_RAT_CDMA] = "1x",
    };
    ecall_rat rat = ECALL_RAT_NONE;
    while (argc == 2 && rat <= ECALL_RAT_CDMA && strcmp(argv[1], networks[rat]) != 0) rat++;
    if (argc != 2 || rat > ECALL_RAT_CDMA) {
        fputs("usage: firmware gsm | umts | 1x | lte | ip\n", stderr);
        return 2;
    }
    static struct board board = {.flash_lock = PTHREAD_MUTEX_INITIALIZER};
    CHECK((board.sim = ecall_sim_open(rat)) != 0);
    ecall_config config = configure(&board, rat);
    refuse_bad_configurations(config);

    ecall_ivs ivs;
    CHECK(ecall_start(&config, &ivs, NULL) == ECALL_OK);
    place_ecall(&board, ivs, rat);
    CHECK(ecall_stop(ivs) == ECALL_OK);
    CHECK(ecall_stop(ivs) == ECALL_ERR_STOPPED && ecall_trigger(ivs, ECALL_MANUAL) == ECALL_ERR_STOPPED);

    restart(&board, &config);
    CHECK(ecall_sim_close(board.sim) == 0);
    puts("every check passed");
    return 0;
}
