CREATE TABLE public.forescore_label_set_values (
    label_set_id bigint NOT NULL,
    label_value_id bigint NOT NULL
);
CREATE TABLE public.forescore_label_sets (
    id bigint NOT NULL,
    series_id bigint NOT NULL,
    digest text NOT NULL,
    names text NOT NULL
);
CREATE SEQUENCE public.forescore_label_sets_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.forescore_label_sets_id_seq OWNED BY public.forescore_label_sets.id;
CREATE TABLE public.forescore_label_values (
    id bigint NOT NULL,
    series_id bigint NOT NULL,
    digest text NOT NULL,
    name text NOT NULL,
    key text NOT NULL,
    value text NOT NULL
);
CREATE SEQUENCE public.forescore_label_values_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.forescore_label_values_id_seq OWNED BY public.forescore_label_values.id;
CREATE TABLE public.forescore_measures (
    id bigint NOT NULL,
    series_id bigint NOT NULL,
    digest text NOT NULL,
    rule text NOT NULL,
    options text NOT NULL,
    part text NOT NULL
);
CREATE SEQUENCE public.forescore_measures_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.forescore_measures_id_seq OWNED BY public.forescore_measures.id;
CREATE TABLE public.forescore_series (
    id bigint NOT NULL,
    name text NOT NULL
);
CREATE SEQUENCE public.forescore_series_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.forescore_series_id_seq OWNED BY public.forescore_series.id;
CREATE TABLE public.forescore_sums (
    measure_id bigint NOT NULL,
    "time" bigint NOT NULL,
    label_set_id bigint NOT NULL,
    total double precision,
    weight double precision NOT NULL,
    scored bigint NOT NULL,
    missing bigint NOT NULL
);
CREATE TABLE public.forescore_version (
    version_num character varying(32) NOT NULL
);
ALTER TABLE ONLY public.forescore_label_sets ALTER COLUMN id SET DEFAULT nextval('public.forescore_label_sets_id_seq'::regclass);
ALTER TABLE ONLY public.forescore_label_values ALTER COLUMN id SET DEFAULT nextval('public.forescore_label_values_id_seq'::regclass);
ALTER TABLE ONLY public.forescore_measures ALTER COLUMN id SET DEFAULT nextval('public.forescore_measures_id_seq'::regclass);
ALTER TABLE ONLY public.forescore_series ALTER COLUMN id SET DEFAULT nextval('public.forescore_series_id_seq'::regclass);
INSERT INTO public.forescore_label_set_values VALUES (1, 1);
INSERT INTO public.forescore_label_set_values VALUES (4, 2);
INSERT INTO public.forescore_label_set_values VALUES (4, 3);
INSERT INTO public.forescore_label_set_values VALUES (5, 2);
INSERT INTO public.forescore_label_set_values VALUES (5, 4);
INSERT INTO public.forescore_label_set_values VALUES (7, 5);
INSERT INTO public.forescore_label_set_values VALUES (8, 6);
INSERT INTO public.forescore_label_set_values VALUES (9, 7);
INSERT INTO public.forescore_label_set_values VALUES (12, 8);
INSERT INTO public.forescore_label_set_values VALUES (13, 9);
INSERT INTO public.forescore_label_set_values VALUES (14, 10);
INSERT INTO public.forescore_label_sets VALUES (1, 1, '1992c6ed58274c77796928d1ad20be72', '["model"]');
INSERT INTO public.forescore_label_sets VALUES (2, 2, 'e3b0c44298fc1c149afbf4c8996fb924', '[]');
INSERT INTO public.forescore_label_sets VALUES (3, 3, 'e3b0c44298fc1c149afbf4c8996fb924', '[]');
INSERT INTO public.forescore_label_sets VALUES (4, 4, '127c58b44b226aad6ff25cc7ebade5c8', '["model","target"]');
INSERT INTO public.forescore_label_sets VALUES (5, 4, '0d7abfe1da7fec63ff235f926ed84c99', '["model","target"]');
INSERT INTO public.forescore_label_sets VALUES (6, 5, 'e3b0c44298fc1c149afbf4c8996fb924', '[]');
INSERT INTO public.forescore_label_sets VALUES (7, 6, '09d2f23b77a35da4c06497ad194ca5b6', '["model_id"]');
INSERT INTO public.forescore_label_sets VALUES (8, 7, '79acf41820af1a9781c1492c04c2e829', '["model_id"]');
INSERT INTO public.forescore_label_sets VALUES (9, 8, 'bbc5e59c5fb305b1abbc47c3e97a710c', '["model_id"]');
INSERT INTO public.forescore_label_sets VALUES (10, 9, 'e3b0c44298fc1c149afbf4c8996fb924', '[]');
INSERT INTO public.forescore_label_sets VALUES (11, 11, 'e3b0c44298fc1c149afbf4c8996fb924', '[]');
INSERT INTO public.forescore_label_sets VALUES (12, 12, '1992c6ed58274c77796928d1ad20be72', '["model"]');
INSERT INTO public.forescore_label_sets VALUES (13, 13, '8ebf2a9bb6dc7047b903ca69205b5730', '["init"]');
INSERT INTO public.forescore_label_sets VALUES (14, 13, 'dfefc52b8387f195221dbd89a0b24973', '["init"]');
INSERT INTO public.forescore_label_values VALUES (1, 1, 'cc680cb5cde59f0150eb60af42e4d7bc', '"model"', '"a"', '"a"');
INSERT INTO public.forescore_label_values VALUES (2, 4, 'cc680cb5cde59f0150eb60af42e4d7bc', '"model"', '"a"', '"a"');
INSERT INTO public.forescore_label_values VALUES (3, 4, '578fd8fd958ce6f773f31f69490ef001', '"target"', '"t2m"', '"t2m"');
INSERT INTO public.forescore_label_values VALUES (4, 4, 'a4c2ba9ab5fbc892f564a922764c7e01', '"target"', '"wind"', '"wind"');
INSERT INTO public.forescore_label_values VALUES (5, 6, '561e2a02392773de7584adebb76a9acc', '"model_id"', '"team-one"', '"team-one"');
INSERT INTO public.forescore_label_values VALUES (6, 7, '3a1adba9cb90050cad63a61690a8cbe6', '"model_id"', '"round1-team-one"', '"round1-team-one"');
INSERT INTO public.forescore_label_values VALUES (7, 8, '978c3e240d06c069a47fdae5ae247e98', '"model_id"', '"body"', '"body"');
INSERT INTO public.forescore_label_values VALUES (8, 12, 'cc680cb5cde59f0150eb60af42e4d7bc', '"model"', '"a"', '"a"');
INSERT INTO public.forescore_label_values VALUES (9, 13, '1ac4cc87385ea6006d9a1ef65551dbe2', '"init"', '"2026-01-01T00:00Z"', '"2026-01-01T00:00Z"');
INSERT INTO public.forescore_label_values VALUES (10, 13, '2e927f260050e1a6aac165b874232916', '"init"', '"2026-01-01T00:00:00Z"', '"2026-01-01T00:00:00Z"');
INSERT INTO public.forescore_measures VALUES (1, 1, '4bc7dee7fd3307f2408e2a7d91145424', 'crps_ensemble', '{"estimator":"qd","nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (2, 2, '4bc7dee7fd3307f2408e2a7d91145424', 'crps_ensemble', '{"estimator":"qd","nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (3, 3, '4bc7dee7fd3307f2408e2a7d91145424', 'crps_ensemble', '{"estimator":"qd","nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (4, 4, '4bc7dee7fd3307f2408e2a7d91145424', 'crps_ensemble', '{"estimator":"qd","nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (5, 5, '4bc7dee7fd3307f2408e2a7d91145424', 'crps_ensemble', '{"estimator":"qd","nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (6, 6, 'a092f2ef052ef5710c7a73e568811687', 'wis_quantile', '{"nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (7, 6, '33c42979d5d59ddea202c0c82f68a3ba', 'wis_quantile', '{"nan_policy":"propagate"}', 'dispersion');
INSERT INTO public.forescore_measures VALUES (8, 6, 'ddee8afb58cdf3db6b675f689893aa9d', 'wis_quantile', '{"nan_policy":"propagate"}', 'overprediction');
INSERT INTO public.forescore_measures VALUES (9, 6, '4a7237a348d85d1ebbe5a1dbb4018801', 'wis_quantile', '{"nan_policy":"propagate"}', 'underprediction');
INSERT INTO public.forescore_measures VALUES (10, 6, '75ca51d2b89399a14ac3631c89e5c951', 'ae_median_quantile', '{"nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (11, 6, 'b0db47517cf94946a5cb6c6b04f673c2', 'bias_quantile', '{"nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (12, 6, '1ee9ac201dcc656e3703e6c160eb5731', 'coverage_quantile', '{"coverage":0.5,"nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (13, 7, 'a092f2ef052ef5710c7a73e568811687', 'wis_quantile', '{"nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (14, 7, '33c42979d5d59ddea202c0c82f68a3ba', 'wis_quantile', '{"nan_policy":"propagate"}', 'dispersion');
INSERT INTO public.forescore_measures VALUES (15, 7, 'ddee8afb58cdf3db6b675f689893aa9d', 'wis_quantile', '{"nan_policy":"propagate"}', 'overprediction');
INSERT INTO public.forescore_measures VALUES (16, 7, '4a7237a348d85d1ebbe5a1dbb4018801', 'wis_quantile', '{"nan_policy":"propagate"}', 'underprediction');
INSERT INTO public.forescore_measures VALUES (17, 7, '75ca51d2b89399a14ac3631c89e5c951', 'ae_median_quantile', '{"nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (18, 7, 'b0db47517cf94946a5cb6c6b04f673c2', 'bias_quantile', '{"nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (19, 7, '1ee9ac201dcc656e3703e6c160eb5731', 'coverage_quantile', '{"coverage":0.5,"nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (20, 8, 'a092f2ef052ef5710c7a73e568811687', 'wis_quantile', '{"nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (21, 8, '33c42979d5d59ddea202c0c82f68a3ba', 'wis_quantile', '{"nan_policy":"propagate"}', 'dispersion');
INSERT INTO public.forescore_measures VALUES (22, 8, 'ddee8afb58cdf3db6b675f689893aa9d', 'wis_quantile', '{"nan_policy":"propagate"}', 'overprediction');
INSERT INTO public.forescore_measures VALUES (23, 8, '4a7237a348d85d1ebbe5a1dbb4018801', 'wis_quantile', '{"nan_policy":"propagate"}', 'underprediction');
INSERT INTO public.forescore_measures VALUES (24, 8, '75ca51d2b89399a14ac3631c89e5c951', 'ae_median_quantile', '{"nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (25, 8, 'b0db47517cf94946a5cb6c6b04f673c2', 'bias_quantile', '{"nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (26, 8, '1ee9ac201dcc656e3703e6c160eb5731', 'coverage_quantile', '{"coverage":0.5,"nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (27, 9, '4bc7dee7fd3307f2408e2a7d91145424', 'crps_ensemble', '{"estimator":"qd","nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (28, 11, '4bc7dee7fd3307f2408e2a7d91145424', 'crps_ensemble', '{"estimator":"qd","nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (29, 12, 'a092f2ef052ef5710c7a73e568811687', 'wis_quantile', '{"nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (30, 12, '33c42979d5d59ddea202c0c82f68a3ba', 'wis_quantile', '{"nan_policy":"propagate"}', 'dispersion');
INSERT INTO public.forescore_measures VALUES (31, 12, 'ddee8afb58cdf3db6b675f689893aa9d', 'wis_quantile', '{"nan_policy":"propagate"}', 'overprediction');
INSERT INTO public.forescore_measures VALUES (32, 12, '4a7237a348d85d1ebbe5a1dbb4018801', 'wis_quantile', '{"nan_policy":"propagate"}', 'underprediction');
INSERT INTO public.forescore_measures VALUES (33, 12, '75ca51d2b89399a14ac3631c89e5c951', 'ae_median_quantile', '{"nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (34, 12, 'b0db47517cf94946a5cb6c6b04f673c2', 'bias_quantile', '{"nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (35, 12, '1ee9ac201dcc656e3703e6c160eb5731', 'coverage_quantile', '{"coverage":0.5,"nan_policy":"propagate"}', '');
INSERT INTO public.forescore_measures VALUES (36, 13, '4bc7dee7fd3307f2408e2a7d91145424', 'crps_ensemble', '{"estimator":"qd","nan_policy":"propagate"}', '');
INSERT INTO public.forescore_series VALUES (1, 'target');
INSERT INTO public.forescore_series VALUES (2, 'model');
INSERT INTO public.forescore_series VALUES (3, 'pooled');
INSERT INTO public.forescore_series VALUES (4, 'targets');
INSERT INTO public.forescore_series VALUES (5, 'names');
INSERT INTO public.forescore_series VALUES (6, 'file');
INSERT INTO public.forescore_series VALUES (7, 'round');
INSERT INTO public.forescore_series VALUES (8, 'unnamed');
INSERT INTO public.forescore_series VALUES (9, 'weighted');
INSERT INTO public.forescore_series VALUES (11, 'normalised');
INSERT INTO public.forescore_series VALUES (12, 'parts');
INSERT INTO public.forescore_series VALUES (13, 'spelled');
INSERT INTO public.forescore_sums VALUES (1, 1767225600000000, 1, 1, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (2, 1767225600000000, 2, 1, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (3, 1767225600000000, 3, 4, 2, 2, 0);
INSERT INTO public.forescore_sums VALUES (4, 1767225600000000, 4, 1, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (4, 1767225600000000, 5, 3, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (5, 1767225600000000, 6, 4, 2, 2, 0);
INSERT INTO public.forescore_sums VALUES (6, 1767225600000000, 7, 0.6666666666666666, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (7, 1767225600000000, 7, 0.3333333333333333, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (8, 1767225600000000, 7, 0, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (9, 1767225600000000, 7, 0.3333333333333333, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (10, 1767225600000000, 7, 1, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (11, 1767225600000000, 7, -0.5, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (12, 1767225600000000, 7, 1, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (13, 1767225600000000, 8, 0.6666666666666666, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (14, 1767225600000000, 8, 0.3333333333333333, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (15, 1767225600000000, 8, 0, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (16, 1767225600000000, 8, 0.3333333333333333, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (17, 1767225600000000, 8, 1, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (18, 1767225600000000, 8, -0.5, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (19, 1767225600000000, 8, 1, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (20, 1767225600000000, 9, 0.6666666666666666, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (21, 1767225600000000, 9, 0.3333333333333333, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (22, 1767225600000000, 9, 0, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (23, 1767225600000000, 9, 0.3333333333333333, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (24, 1767225600000000, 9, 1, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (25, 1767225600000000, 9, -0.5, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (26, 1767225600000000, 9, 1, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (27, 1767225600000000, 10, 8, 4, 2, 0);
INSERT INTO public.forescore_sums VALUES (27, 1767312000000000, 10, 8, 4, 2, 0);
INSERT INTO public.forescore_sums VALUES (28, 1767225600000000, 11, 4, 2, 2, 0);
INSERT INTO public.forescore_sums VALUES (29, 1767225600000000, 12, 1.3333333333333333, 2, 1, 0);
INSERT INTO public.forescore_sums VALUES (30, 1767225600000000, 12, 0.6666666666666666, 2, 1, 0);
INSERT INTO public.forescore_sums VALUES (31, 1767225600000000, 12, 0, 2, 1, 0);
INSERT INTO public.forescore_sums VALUES (32, 1767225600000000, 12, 0.6666666666666666, 2, 1, 0);
INSERT INTO public.forescore_sums VALUES (33, 1767225600000000, 12, 2, 2, 1, 0);
INSERT INTO public.forescore_sums VALUES (34, 1767225600000000, 12, -1, 2, 1, 0);
INSERT INTO public.forescore_sums VALUES (35, 1767225600000000, 12, 2, 2, 1, 0);
INSERT INTO public.forescore_sums VALUES (36, 1767225600000000, 13, 2, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (36, 1767225600000000, 14, 2, 1, 1, 0);
INSERT INTO public.forescore_version VALUES ('0001');
SELECT pg_catalog.setval('public.forescore_label_sets_id_seq', 14, true);
SELECT pg_catalog.setval('public.forescore_label_values_id_seq', 10, true);
SELECT pg_catalog.setval('public.forescore_measures_id_seq', 36, true);
SELECT pg_catalog.setval('public.forescore_series_id_seq', 14, true);
ALTER TABLE ONLY public.forescore_version
    ADD CONSTRAINT forescore_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.forescore_label_set_values
    ADD CONSTRAINT pk_forescore_label_set_values PRIMARY KEY (label_set_id, label_value_id);
ALTER TABLE ONLY public.forescore_label_sets
    ADD CONSTRAINT pk_forescore_label_sets PRIMARY KEY (id);
ALTER TABLE ONLY public.forescore_label_values
    ADD CONSTRAINT pk_forescore_label_values PRIMARY KEY (id);
ALTER TABLE ONLY public.forescore_measures
    ADD CONSTRAINT pk_forescore_measures PRIMARY KEY (id);
ALTER TABLE ONLY public.forescore_series
    ADD CONSTRAINT pk_forescore_series PRIMARY KEY (id);
ALTER TABLE ONLY public.forescore_sums
    ADD CONSTRAINT pk_forescore_sums PRIMARY KEY (measure_id, "time", label_set_id);
ALTER TABLE ONLY public.forescore_label_sets
    ADD CONSTRAINT uq_forescore_label_sets UNIQUE (series_id, digest);
ALTER TABLE ONLY public.forescore_label_values
    ADD CONSTRAINT uq_forescore_label_values UNIQUE (series_id, digest);
ALTER TABLE ONLY public.forescore_measures
    ADD CONSTRAINT uq_forescore_measures UNIQUE (series_id, digest);
ALTER TABLE ONLY public.forescore_series
    ADD CONSTRAINT uq_forescore_series UNIQUE (name);
CREATE INDEX ix_forescore_label_set_values_label_value_id ON public.forescore_label_set_values USING btree (label_value_id);
ALTER TABLE ONLY public.forescore_label_sets
    ADD CONSTRAINT fk_forescore_label_sets_series_id FOREIGN KEY (series_id) REFERENCES public.forescore_series(id);
ALTER TABLE ONLY public.forescore_label_values
    ADD CONSTRAINT fk_forescore_label_values_series_id FOREIGN KEY (series_id) REFERENCES public.forescore_series(id);
ALTER TABLE ONLY public.forescore_measures
    ADD CONSTRAINT fk_forescore_measures_series_id FOREIGN KEY (series_id) REFERENCES public.forescore_series(id);
