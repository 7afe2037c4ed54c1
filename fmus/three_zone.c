/* The paper's three-zone building, its equation 1: one air node per zone, each joined to the others and
 * to outdoors. The paper gives no values; these lie in the range of its single-zone buildings. */
#include <stddef.h>

#include "runtime/model.h"

enum {
    ZONES = 3,
    C = 0, R = C + ZONES, R_NEXT = R + ZONES, Q = R_NEXT + ZONES, T = Q + ZONES, DER_T = T + ZONES,
    T_START = DER_T + ZONES, COP, T_OUT, P_HVAC, COUNT
};

const int variable_count = COUNT;
const Variable variables[COUNT] = {
    [C] = {"C1", PARAMETER, "J/K", 15e6, "Heat capacity of zone 1"},
    {"C2", PARAMETER, "J/K", 18e6, "Heat capacity of zone 2"},
    {"C3", PARAMETER, "J/K", 21e6, "Heat capacity of zone 3"},
    [R] = {"R1", PARAMETER, "K/W", 0.008, "Resistance from zone 1 to outdoors"},
    {"R2", PARAMETER, "K/W", 0.009, "Resistance from zone 2 to outdoors"},
    {"R3", PARAMETER, "K/W", 0.0075, "Resistance from zone 3 to outdoors"},
    [R_NEXT] = {"R12", PARAMETER, "K/W", 0.02, "Resistance between zones 1 and 2"},
    {"R23", PARAMETER, "K/W", 0.025, "Resistance between zones 2 and 3"},
    {"R31", PARAMETER, "K/W", 0.04, "Resistance between zones 3 and 1"},
    [Q] = {"Q1", INPUT, "W", 0, "Heat given to zone 1; cooling is negative", -7000, 7000},
    {"Q2", INPUT, "W", 0, "Heat given to zone 2; cooling is negative", -7000, 7000},
    {"Q3", INPUT, "W", 0, "Heat given to zone 3; cooling is negative", -7000, 7000},
    [T] = {"TZone1", STATE, "K", 0, "Air temperature of zone 1"},
    {"TZone2", STATE, "K", 0, "Air temperature of zone 2"},
    {"TZone3", STATE, "K", 0, "Air temperature of zone 3"},
    [DER_T] = {"der(TZone1)", DERIVATIVE, "K/s"},
    {"der(TZone2)", DERIVATIVE, "K/s"},
    {"der(TZone3)", DERIVATIVE, "K/s"},
    [T_START] = {"TStart", PARAMETER, "K", 293.15, "First temperature of every zone"},
    [COP] = {"COP", PARAMETER, "1", 3, "Heat moved per unit of electricity"},
    [T_OUT] = {"TOut", INPUT, "K", 283.15, "Outdoor air temperature"},
    [P_HVAC] = {"PHVAC", OUTPUT, "W", 0, "Electric power of heating and cooling"},
};

void initialize(double *v, double time_s) {
    for (int i = 0; i < ZONES; i++) v[T + i] = v[T_START];
}

const char *evaluate(double *v, double time_s) {
    v[P_HVAC] = 0;
    for (int i = 0; i < ZONES; i++) {
        const int next = (i + 1) % ZONES, before = (i + 2) % ZONES;
        const double neighbours_w =
            (v[T + next] - v[T + i]) / v[R_NEXT + i] + (v[T + before] - v[T + i]) / v[R_NEXT + before];
        v[DER_T + i] = (neighbours_w + (v[T_OUT] - v[T + i]) / v[R + i] + v[Q + i]) / v[C + i];
        v[P_HVAC] += fabs(v[Q + i]) / v[COP];
    }
    return NULL;
}

double update(double *v, double time_s) { return INFINITY; }
