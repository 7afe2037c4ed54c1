/* A heated room that follows BOPTEST's conventions. Its own thermostat is proportional, at 21.5 degC. */
#include <stddef.h>

#include "runtime/model.h"

enum { SET, SET_ON, SIGNAL, SIGNAL_ON, T, WALL, DER_T, DER_WALL, SET_Y, SIGNAL_Y, T_Y, P, FAN, Q, T_OUT, COUNT };

const int variable_count = COUNT;
const Variable variables[COUNT] = {
    [SET] = {"oveTSet_u", INPUT, "K", 0, "Zone temperature setpoint", 278.15, 308.15},
    [SET_ON] = {"oveTSet_activate", INPUT, "1", 0, "Activation for the setpoint"},
    [SIGNAL] = {"oveHeaPumY_u", INPUT, "1", 0, "Heat pump signal", 0, 1},
    [SIGNAL_ON] = {"oveHeaPumY_activate", INPUT, "1", 0, "Activation for the signal"},
    [T] = {"mod.air.T", STATE, "K"},
    [WALL] = {"mod.wall.T", STATE, "K"},
    [DER_T] = {"der(mod.air.T)", DERIVATIVE, "K/s"},
    [DER_WALL] = {"der(mod.wall.T)", DERIVATIVE, "K/s"},
    [SET_Y] = {"oveTSet_y", OUTPUT, "K", 0, "Zone temperature setpoint"},
    [SIGNAL_Y] = {"oveHeaPumY_y", OUTPUT, "1", 0, "Heat pump signal"},
    [T_Y] = {"reaTZon_y", OUTPUT, "K", 0, "Zone air temperature"},
    [P] = {"reaPHeaPum_y", OUTPUT, "W", 0, "Heat pump electrical power"},
    [FAN] = {"reaPFan_y", OUTPUT, "W", 0, "Fan electrical power"},
    [Q] = {"reaQHea_y", OUTPUT, "W", 0, "Heating thermal power"},
    [T_OUT] = {"reaTDryBul_y", OUTPUT, "K", 0, "Outside drybulb temperature"},
};

void initialize(double *v, double time_s) { v[T] = v[WALL] = 293.15; }

const char *evaluate(double *v, double time_s) {
    v[T_Y] = v[T];
    v[T_OUT] = 276.15 - 5 * cos(time_s * 6.283185307179586 / 86400) + 3 * sin(time_s / 100000);
    v[SET_Y] = v[SET_ON] ? v[SET] : 294.65;
    v[SIGNAL_Y] = v[SIGNAL_ON] ? v[SIGNAL] : fmin(fmax(0.6 * (v[SET_Y] - v[T]), 0), 1);
    v[Q] = 6000 * v[SIGNAL_Y];
    v[P] = v[Q] / 3;
    v[FAN] = 100 * v[SIGNAL_Y];
    v[DER_T] = (v[Q] + 80 * (v[T_OUT] - v[T]) + 800 * (v[WALL] - v[T])) / 6e6;
    v[DER_WALL] = (800 * (v[T] - v[WALL]) + 50 * (v[T_OUT] - v[WALL])) / 25e6;
    return NULL;
}

double update(double *v, double time_s) { return INFINITY; }
