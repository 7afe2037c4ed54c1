/* A one-zone house with heavy walls, heated through its floor by an air-source heat pump. It has a PI
 * thermostat that a signal can replace, and makes its own weather. */
#include <stddef.h>

#include "runtime/model.h"

#define ZERO_C 273.15
#define HOUR_S 3600.0
#define DAY_S 86400.0
#define TURN 6.283185307179586

enum {
    HEAT_LOSS, MASS, AIR_MASS, LAG, CAPACITY, FAN_POWER, WINDOW_AREA, GAIN, INTEGRAL_TIME,
    OUTDOOR_MEAN, OUTDOOR_SWING, WEATHER_SEED,
    T_SET, SIGNAL,
    T_ZONE, T_WALL, T_FLOOR, INTEGRAL, ENERGY,
    DER_T_ZONE, DER_T_WALL, DER_T_FLOOR, DER_INTEGRAL, DER_ENERGY,
    T_OUT, SUN, Q_HEAT, P_HEAT_PUMP, P_FAN, COP, OCCUPIED, FROSTED, FROST_MARGIN, COUNT
};

const int variable_count = COUNT;
const Variable variables[COUNT] = {
    [HEAT_LOSS] = {"heatLoss", PARAMETER, "W/K", 220, "Steady heat loss; less is better insulation"},
    [MASS] = {"mass", PARAMETER, "J/K", 50e6, "Heat capacity of the walls"},
    [AIR_MASS] = {"airMass", PARAMETER, "J/K", 5e6, "Heat capacity of the air and furniture"},
    [LAG] = {"lag", PARAMETER, "s", 2 * HOUR_S, "Time constant of the floor or the radiators, from 120 s"},
    [CAPACITY] = {"capacity", PARAMETER, "W", 10000, "Most heat from the heat pump at 7 degC outdoors"},
    [FAN_POWER] = {"fanPower", PARAMETER, "W", 150, "Draw of the fan and pump while the heat pump runs"},
    [WINDOW_AREA] = {"windowArea", PARAMETER, "m2", 6, "Solar gain per unit of global irradiance"},
    [GAIN] = {"gain", PARAMETER, "1/K", 0.5, "Proportional gain of the thermostat"},
    [INTEGRAL_TIME] = {"integralTime", PARAMETER, "s", 4 * HOUR_S, "Integral time of the thermostat"},
    [OUTDOOR_MEAN] = {"outdoorMean", PARAMETER, "K", ZERO_C + 10, "The year's mean outdoor temperature"},
    [OUTDOOR_SWING] = {"outdoorSwing", PARAMETER, "K", 9, "How far midwinter lies below that mean"},
    [WEATHER_SEED] = {"weatherSeed", PARAMETER, "1", 0, "Each number gives other cold spells and clouds"},
    [T_SET] = {"TSetHeat", INPUT, "K", ZERO_C + 21, "Zone heating setpoint", ZERO_C + 5, ZERO_C + 35},
    [SIGNAL] = {"u", INPUT, "1", -1, "Heat pump signal, 0 to 1; below 0 the thermostat decides", -1, 1},
    [T_ZONE] = {"TZone", STATE, "K", 0, "Zone air temperature"},
    [T_WALL] = {"TWall", STATE, "K", 0, "Wall temperature"},
    [T_FLOOR] = {"TFloor", STATE, "K", 0, "Floor temperature"},
    [INTEGRAL] = {"integral", STATE, "1", 0, "The thermostat's memory"},
    [ENERGY] = {"EElectric", STATE, "J", 0, "Electricity used so far"},
    [DER_T_ZONE] = {"der(TZone)", DERIVATIVE, "K/s"},
    [DER_T_WALL] = {"der(TWall)", DERIVATIVE, "K/s"},
    [DER_T_FLOOR] = {"der(TFloor)", DERIVATIVE, "K/s"},
    [DER_INTEGRAL] = {"der(integral)", DERIVATIVE, "1/s"},
    [DER_ENERGY] = {"der(EElectric)", DERIVATIVE, "W"},
    [T_OUT] = {"TOut", OUTPUT, "K", 0, "Outdoor air temperature"},
    [SUN] = {"HGloHor", OUTPUT, "W/m2", 0, "Global horizontal irradiance"},
    [Q_HEAT] = {"QHeat", OUTPUT, "W", 0, "Thermal power from the heat pump"},
    [P_HEAT_PUMP] = {"PHeatPump", OUTPUT, "W", 0, "Electric power of the compressor"},
    [P_FAN] = {"PFan", OUTPUT, "W", 0, "Electric power of the fan and pump"},
    [COP] = {"COP", LOCAL, "1", 0, "Heat per unit of the compressor's electricity"},
    [OCCUPIED] = {"occupied", DISCRETE, "1", 0, "1 while people are at home"},
    [FROSTED] = {"frosted", DISCRETE, "1", 0, "1 while the outdoor coil needs defrosting"},
    [FROST_MARGIN] = {"frostMargin", INDICATOR, "K", 0, "Changes sign when frost comes or goes"},
};

/* Conductances as multiples of the steady heat loss. Half of that loss is by air, half through the walls. */
static const double AIR_OUT = 0.5, AIR_WALL = 8, WALL_OUT = 1 / (1 / 0.5 - 1 / 8.0), FLOOR_AIR = 5;
static const double LEAVE_H = 8, RETURN_H = 17;

static double clip(double value, double low, double high) { return fmin(fmax(value, low), high); }

/* Waves whose periods share no multiple, so that no two weeks are alike. Within -1 and 1. */
static double spells(double day, double seed) {
    return 0.5 * sin(TURN * day / 9.7 + 1.3 * seed) + 0.3 * sin(TURN * day / 4.3 + 2.9 * seed + 1) +
           0.2 * sin(TURN * day / 1.9 + 4.7 * seed + 2);
}

static void make_weather(double *v, double time_s) {
    const double day = time_s / DAY_S, winter = cos(TURN * (day - 15) / 365);
    const double clear = 0.6 + 0.4 * spells(1.37 * day, v[WEATHER_SEED] + 5);
    const double sun_height = 0.62 * cos(TURN * (day - 0.5)) - 0.3 * cos(TURN * (day + 10) / 365);
    v[SUN] = 900 * clear * fmax(sun_height, 0);
    v[T_OUT] = v[OUTDOOR_MEAN] - v[OUTDOOR_SWING] * winter + 6 * spells(day, v[WEATHER_SEED]) +
               5 * clear * cos(TURN * (day - 15 / 24.0));
}

void initialize(double *v, double time_s) {
    make_weather(v, time_s);
    const double lift_k = fmax(ZERO_C + 21 - v[T_OUT], 0);
    v[T_ZONE] = ZERO_C + 21;
    v[T_WALL] = v[T_ZONE] - lift_k * WALL_OUT / (WALL_OUT + AIR_WALL);
    v[T_FLOOR] = v[T_ZONE] + lift_k / FLOOR_AIR;
    v[INTEGRAL] = clip(lift_k * v[HEAT_LOSS] / v[CAPACITY], 0, 1);
}

const char *evaluate(double *v, double time_s) {
    if (!(v[HEAT_LOSS] > 0 && v[MASS] > 0 && v[AIR_MASS] > 0 && v[LAG] >= 120 && v[INTEGRAL_TIME] > 0))
        return "heatLoss, mass, airMass and integralTime must be positive, and lag at least 120 s.";
    make_weather(v, time_s);
    v[FROST_MARGIN] = v[T_OUT] - ZERO_C - (v[FROSTED] ? 3 : 1);

    const double signal = clip(v[SIGNAL] < 0 ? v[GAIN] * (v[T_SET] - v[T_ZONE]) + v[INTEGRAL] : v[SIGNAL], 0, 1);
    v[DER_INTEGRAL] = (signal - v[INTEGRAL]) / v[INTEGRAL_TIME];

    v[Q_HEAT] = signal * v[CAPACITY] * clip(1 + 0.015 * (v[T_OUT] - ZERO_C - 7), 0.5, 1.2);
    const double condenser_k = v[T_FLOOR] + 5 + 8 * signal, evaporator_k = v[T_OUT] - 7;
    v[COP] = (v[FROSTED] ? 0.41 : 0.45) * condenser_k / fmax(condenser_k - evaporator_k, 20);
    v[P_HEAT_PUMP] = v[Q_HEAT] / v[COP];
    v[P_FAN] = v[FAN_POWER] * fmin(signal / 0.05, 1);
    v[DER_ENERGY] = v[P_HEAT_PUMP] + v[P_FAN];

    const double loss = v[HEAT_LOSS], sun_w = v[WINDOW_AREA] * v[SUN];
    const double floor_w = FLOOR_AIR * loss * (v[T_FLOOR] - v[T_ZONE]);
    const double wall_w = AIR_WALL * loss * (v[T_ZONE] - v[T_WALL]);
    const double gains_w = 150 + 300 * v[OCCUPIED] + 0.4 * sun_w;
    v[DER_T_FLOOR] = (v[Q_HEAT] - floor_w) / (v[LAG] * FLOOR_AIR * loss);
    v[DER_T_ZONE] = (floor_w + gains_w - wall_w + AIR_OUT * loss * (v[T_OUT] - v[T_ZONE])) / v[AIR_MASS];
    v[DER_T_WALL] = (wall_w + 0.6 * sun_w + WALL_OUT * loss * (v[T_OUT] - v[T_WALL])) / v[MASS];
    return NULL;
}

double update(double *v, double time_s) {
    const double midnight_s = floor(time_s / DAY_S) * DAY_S, hour = (time_s - midnight_s + 1e-3) / HOUR_S;
    v[FROSTED] = v[FROST_MARGIN] < 0;
    v[OCCUPIED] = hour < LEAVE_H || hour >= RETURN_H;
    return midnight_s + HOUR_S * (hour < LEAVE_H ? LEAVE_H : hour < RETURN_H ? RETURN_H : 24 + LEAVE_H);
}
