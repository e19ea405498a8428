/* `LaggedGaussian.assign` and `correct` of lagged.py, and `held_response` of
 * vehicle/linearisation.py, for matrices that are too small for BLAS.
 *
 * The Python is the definition, and test/estimation/test_compiled_steps.py holds this file to it. Most slopes
 * are zero, and here they cost nothing. Each row of the covariance is padded with zeros to `stride`
 * entries, which is a multiple of CHUNK. `room` is scratch.
 */

#include <math.h>
#include <stdint.h>
#include <string.h>

#define CHUNK 32
#define LANES 4
#define UNROLLED _Pragma("GCC unroll 8")

typedef double Lanes __attribute__((vector_size(8 * LANES), may_alias));

/* compiled_steps.py declares the same fields. */
typedef struct {
  double *mean, *covariance, *room;
  int size, stride;
} Belief;

/* The terms of a sum of rows: weights[k] times the row of that number. */
typedef struct {
  double *weights;
  int *rows, count;
} Terms;

static int padded(int count) { return (count + CHUNK - 1) / CHUNK * CHUNK; }

static void scaled(double *out, double factor, const double *in, int size) {
  for (int j = 0; j < size / LANES; j++) ((Lanes *)out)[j] = factor * ((const Lanes *)in)[j];
}

static void keep_nonzero(Terms *terms, const double *weights, int count) {
  int found = 0;
  for (int k = 0; k < count; k++) {
    terms->weights[found] = weights[k];
    terms->rows[found] = k;
    found += weights[k] != 0;
  }
  terms->count = found;
}

/* out = the sum of some rows of a matrix, each `width` long. With `adds`, out is added to it. */
static void sum_rows(double *out, int adds, const Terms *terms, const double *matrix, int width) {
  for (int left = 0; left < width; left += CHUNK) {
    Lanes sums[CHUNK / LANES], *to = (Lanes *)(out + left);
    UNROLLED for (int j = 0; j < CHUNK / LANES; j++) sums[j] = adds ? to[j] : (Lanes){0};
    for (int k = 0; k < terms->count; k++) {
      const Lanes *from = (const Lanes *)(matrix + terms->rows[k] * width + left);
      UNROLLED for (int j = 0; j < CHUNK / LANES; j++) sums[j] += terms->weights[k] * from[j];
    }
    UNROLLED for (int j = 0; j < CHUNK / LANES; j++) to[j] = sums[j];
  }
}

/* Return S P S', which is `count` rows of padded(count), and leave S P at the start of `room`.
 * S is `count` x `used`, and applies to the first entries. */
static double *project(Belief *belief, const double *slopes, int count, int used) {
  int stride = belief->stride, width = padded(count), numbers[used];
  double *rows = belief->room, *turned = rows + count * stride, *own = turned + used * width;
  double weights[used];
  Terms terms = {weights, numbers, 0};
  for (int i = 0; i < count; i++) {
    keep_nonzero(&terms, slopes + i * used, used);
    sum_rows(rows + i * stride, 0, &terms, belief->covariance, stride);
    for (int k = 0; k < used; k++) turned[k * width + i] = rows[i * stride + k];
  }
  for (int i = 0; i < count; i++) {
    keep_nonzero(&terms, slopes + i * used, used);
    sum_rows(own + i * width, 0, &terms, turned, width);
  }
  return own;
}

void assign(Belief *belief, int count, int used, const intptr_t *place, const double *mean,
            const double *slopes, const double *noise) {
  int stride = belief->stride, width = padded(count);
  double *own = project(belief, slopes, count, used), *covariance = belief->covariance;
  for (int i = 0; i < count; i++) {
    const double *row = belief->room + i * stride;
    for (int j = 0; j < belief->size; j++)
      covariance[place[i] * stride + j] = covariance[j * stride + place[i]] = row[j];
    belief->mean[place[i]] = mean[i];
  }
  for (int i = 0; i < count; i++)
    for (int j = 0; j <= i; j++)
      covariance[place[i] * stride + place[j]] = covariance[place[j] * stride + place[i]] =
          own[i * width + j] + (noise ? noise[i * count + j] : 0);
}

/* Return 1, and change nothing, if H P H' + R is not positive. */
int correct(Belief *belief, int count, const double *slopes, const double *innovation,
            const double *deviations) {
  int stride = belief->stride, width = padded(count), numbers[count];
  double *root = project(belief, slopes, count, belief->size), *weighted = belief->room;
  double weights[count], whitened[count], inverses[count];
  Terms terms = {weights, numbers, 0};
  /* Row by row: Cholesky's L in the place of H P H', and W = L^-1 H P in the place of H P. */
  for (int i = 0; i < count; i++) {
    double *row = root + i * width, pivot = row[i] + deviations[i] * deviations[i];
    whitened[i] = innovation[i];
    for (int j = 0; j < i; j++) {
      double entry = row[j];
      for (int k = 0; k < j; k++) entry -= row[k] * root[j * width + k];
      row[j] = entry *= inverses[j];
      pivot -= entry * entry;
      whitened[i] -= entry * whitened[j];
      weights[j] = -entry;
    }
    if (!(pivot > 0)) return 1;
    whitened[i] *= inverses[i] = 1 / sqrt(pivot);
    sum_rows(weighted + i * stride, 1, &terms, weighted, stride);
    scaled(weighted + i * stride, inverses[i], weighted + i * stride, stride);
    numbers[terms.count++] = i;
  }
  sum_rows(belief->mean, 1, &(Terms){whitened, numbers, count}, weighted, stride);
  for (int i = 0; i < belief->size; i++) { /* P - W'W */
    for (int k = 0; k < count; k++) weights[k] = -weighted[k * stride + i];
    sum_rows(belief->covariance + i * stride, 1, &terms, weighted, stride);
  }
  return 0;
}

/* `slopes` and `response` are `states` x `columns`. */
void held_response(double *response, const double *slopes, int states, int columns, double step) {
  enum { TERMS = 13 }; /* enough for a norm of 0.5 */
  int width = padded(columns), size = states * width, numbers[states][states], squarings;
  _Alignas(sizeof(Lanes)) double first[size], change[size], next[size];
  double weights[states][states], norm = 0;
  for (int j = 0; j < states; j++) {
    double sum = 0;
    for (int i = 0; i < states; i++) sum += fabs(slopes[i * columns + j]);
    norm = fmax(norm, step * sum);
  }
  frexp(norm / 0.5, &squarings);
  if (squarings < 0 || !isfinite(norm)) squarings = 0;

  Terms terms[states];
  double scale = ldexp(step, -squarings);
  memset(first, 0, sizeof first);
  memset(change, 0, sizeof first);
  for (int i = 0; i < states; i++) {
    for (int j = 0; j < columns; j++) first[i * width + j] = scale * slopes[i * columns + j];
    terms[i] = (Terms){weights[i], numbers[i], 0};
    keep_nonzero(terms + i, first + i * width, states);
  }
  for (int term = TERMS; term > 0; term--) { /* Horner's rule: E = (X + X E) / term */
    memcpy(next, first, sizeof next);
    for (int i = 0; i < states; i++) sum_rows(next + i * width, 1, terms + i, change, width);
    scaled(change, 1.0 / term, next, size);
  }
  for (int done = 0; done < squarings; done++) { /* E = 2 E + E E */
    scaled(next, 2, change, size);
    for (int i = 0; i < states; i++) {
      keep_nonzero(terms, change + i * width, states);
      sum_rows(next + i * width, 1, terms, change, width);
    }
    memcpy(change, next, sizeof change);
  }
  for (int i = 0; i < states; i++)
    for (int j = 0; j < columns; j++) response[i * columns + j] = change[i * width + j] + (i == j);
}
