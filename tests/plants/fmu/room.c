/* A small room with a thermostat for heating and cooling, which misbehaves on request. */
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "runtime/model.h"

enum { NONE, HANG, CRASH, NOT_A_NUMBER, REFUSE, HIDDEN_STATE, THREAD, CHILD, FREEZE, OVERLOAD, JUMP };
enum { FAULT, FAULT_TIME, HEAT_SET, COOL_SET, EXTRA, T, DER_T, Q, P, T_OUT, CLOCK, OWN_SET, COUNT };

const int variable_count = COUNT;
const Variable variables[COUNT] = {
    [FAULT] = {"fault", PARAMETER, "1", NONE},
    [FAULT_TIME] = {"faultTime", PARAMETER, "s", 0},
    [HEAT_SET] = {"TSetHea", INPUT, "K", 0, "Heating setpoint"},
    [COOL_SET] = {"TSetCoo", INPUT, "K", 0, "Cooling setpoint"},
    [EXTRA] = {"gains", INPUT, "W", 0, "Internal gains"},
    [T] = {"TRoom", STATE, "K", 0, "Room air temperature"},
    [DER_T] = {"der(TRoom)", DERIVATIVE, "K/s"},
    [Q] = {"Q", LOCAL, "W", 0, "Thermal power"},
    [P] = {"PEle", OUTPUT, "W", 0, "Electric power"},
    [T_OUT] = {"TOut", OUTPUT, "K", 0, "Outdoor temperature"},
    [CLOCK] = {"clock", LOCAL, "s"},
    [OWN_SET] = {"ownSetpoint", DISCRETE, "K"},
};

/* Outside the instance, so that saving the FMU's state misses it. */
static double updates;
static int started;

static void *rest(void *unused) {
    for (;;) pause();
    return NULL;
}

void initialize(double *v, double time_s) {
    v[T] = 294.15;
    updates = 0;
    pthread_t thread;
    if (v[FAULT] == THREAD && !started++) pthread_create(&thread, NULL, rest, NULL);
    if (v[FAULT] == CHILD && !started++ && fork() == 0) rest(NULL);
}

const char *evaluate(double *v, double time_s) {
    const int fault = time_s > v[FAULT_TIME] ? v[FAULT] : NONE;
    if (fault == HANG || fault == CRASH) fputs("The boiler is stuck.\n", stderr);
    if (fault == HANG) rest(NULL);
    if (fault == CRASH) raise(SIGSEGV);
    if (fault == REFUSE) return "The boiler is stuck.";
    if (fault == FREEZE && v[T] < 287.15) return "The water has frozen.";
    if (fault == OVERLOAD && v[EXTRA] > 3500) return "The pump has burst a pipe.";
    v[CLOCK] = time_s;
    v[T_OUT] = 283.15 - 15 * cos(time_s * 6.283185307179586 / (365 * 86400.0)) + 5;
    v[Q] = 3000 * (fmax(v[HEAT_SET] - v[T], 0) - fmax(v[T] - v[COOL_SET], 0));
    v[P] = fault == NOT_A_NUMBER ? NAN : fabs(v[Q]) / 3;
    const double least_w = fault == JUMP && v[EXTRA] > 0 ? 2000 : 0;
    v[DER_T] = (v[Q] + v[EXTRA] + least_w + 100 * (v[T_OUT] - v[T]) + updates) / 5e6;
    return NULL;
}

double update(double *v, double time_s) {
    const double half_day_s = 43200, half_days = floor(time_s / half_day_s);
    if (v[FAULT] == HIDDEN_STATE) updates += 0.01;
    v[OWN_SET] = fmod(half_days, 2) ? 294.15 : 290.15;
    return (half_days + 1) * half_day_s;
}
