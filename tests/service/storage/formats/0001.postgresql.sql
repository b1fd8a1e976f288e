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
INSERT INTO public.forescore_label_set_values VALUES (1, 2);
INSERT INTO public.forescore_label_set_values VALUES (2, 3);
INSERT INTO public.forescore_label_set_values VALUES (2, 4);
INSERT INTO public.forescore_label_set_values VALUES (3, 5);
INSERT INTO public.forescore_label_set_values VALUES (3, 6);
INSERT INTO public.forescore_label_set_values VALUES (4, 7);
INSERT INTO public.forescore_label_sets VALUES (1, 1, '17a0571ddb33e42f52da4b0937e63ba5', '["lead","model"]');
INSERT INTO public.forescore_label_sets VALUES (2, 1, 'fddeef674eadc1c0cca734338ce77a0e', '["lead","model"]');
INSERT INTO public.forescore_label_sets VALUES (3, 1, '7da749c80acd358be708b1d8ddc9c128', '["lead","model"]');
INSERT INTO public.forescore_label_sets VALUES (4, 2, 'c45f3a5aa5e0e251d70fb3242d323a93', '["flag"]');
INSERT INTO public.forescore_label_values VALUES (1, 1, '4627aa37c8eafb77b8dbb5e63c1e1b52', '"lead"', '"24"', '24');
INSERT INTO public.forescore_label_values VALUES (2, 1, '3e4442db2ec4ab04bc226935b9964e9c', '"model"', '"ifs"', '"ifs"');
INSERT INTO public.forescore_label_values VALUES (3, 1, 'ad4a67e3db95511b2f9d93240f263c50', '"lead"', '"01"', '"01"');
INSERT INTO public.forescore_label_values VALUES (4, 1, 'b0423143222792f341e511491c7f27d5', '"model"', 'null', 'null');
INSERT INTO public.forescore_label_values VALUES (5, 1, '03614240dd583aada007d9201104eb3d', '"lead"', '"0.5"', '0.5');
INSERT INTO public.forescore_label_values VALUES (6, 1, 'c216470ca9a8d4f7468c7252390f094b', '"model"', '"Troms\u00f8\u0000''"', '"Troms\u00f8\u0000''"');
INSERT INTO public.forescore_label_values VALUES (7, 2, 'ce803d58bd7d13c5b92a6ff9f5c3c082', '"flag"', '"true"', 'true');
INSERT INTO public.forescore_measures VALUES (1, 1, 'cb36bc186e043c5389af5fd707bd8c27', 'twcrps_ensemble', '{"estimator":"fair","lower":"-Infinity","upper":5}', '');
INSERT INTO public.forescore_measures VALUES (2, 2, 'bc0c2d0e6b7c4bbfd3a507fc307e4ed3', 'weighted_interval_score', '{}', '');
INSERT INTO public.forescore_measures VALUES (3, 2, '16fa3d5b5a2fbf880867c7b8fa3ff04b', 'weighted_interval_score', '{}', 'dispersion');
INSERT INTO public.forescore_series VALUES (1, 't2m');
INSERT INTO public.forescore_series VALUES (2, '雪');
INSERT INTO public.forescore_sums VALUES (1, 1767225600000000, 1, 0.1, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (1, 1767225600000000, 2, 'Infinity', 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (1, 1767333600000001, 3, NULL, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (2, 1767225600000000, 4, 3, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (3, 1767225600000000, 4, 1.25, 1, 1, 0);
INSERT INTO public.forescore_version VALUES ('0001');
SELECT pg_catalog.setval('public.forescore_label_sets_id_seq', 4, true);
SELECT pg_catalog.setval('public.forescore_label_values_id_seq', 7, true);
SELECT pg_catalog.setval('public.forescore_measures_id_seq', 3, true);
SELECT pg_catalog.setval('public.forescore_series_id_seq', 2, true);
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
